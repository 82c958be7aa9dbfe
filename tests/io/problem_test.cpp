#include "model/text.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

std::string as_utf16(const std::string& ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xfe\xff" : "\xff\xfe";
  for (const char c : ascii) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

std::string about_circulator(const std::string& tables) {
  return complaint("extends = 'circulator.toml'\n" + tables);
}

}  // namespace

TEST_CASE("ordinary forms of a problem file give the clean file's result") {
  const std::string clean = contents(project_path("problems/circulator.toml"));
  const std::vector<std::string> forms{"\xef\xbb\xbf" + clean,
                                       as_utf16(clean, false),
                                       as_utf16(clean, true),
                                       as_utf16(clean, false).substr(2),
                                       "# 25 \xb0"
                                       "C, \xb5m\n" +
                                           clean,
                                       "# caf\xe9\n" + replaced(clean, "50 ohm", "50 Ω"),
                                       replaced(clean, "120 deg", "120\xb0"),
                                       replaced(clean, "\n", "\r\n"),
                                       replaced(clean, "\n", "\r"),
                                       replaced(clean, "\n", " \t\n  "),
                                       replaced(clean, " = ", "\u00a0=\u00a0"),
                                       replaced(clean, "1.2 nH", "0.0012 µH"),
                                       replaced(clean, "1.2 nH", "0.0012 μH"),
                                       replaced(clean, "1.2 nH", "0.0012 uH"),
                                       replaced(clean, "50 ohm", "50\u00a0Ohm"),
                                       replaced(clean, "GHz", "ghz"),
                                       replaced(clean, "@-1", "@\u22121"),
                                       replaced(clean, "\"120 deg\"", "\u2212240"),
                                       replaced(clean, "\"capacitor\"", "\"Capacitor\""),
                                       replaced(clean, "\"0\"]", "\"gnd\"]"),
                                       replaced(clean, "\"0\"]", "\"GND\"]"),
                                       replaced(clean, "\"0\"]", "0]"),
                                       replaced(clean, "a+1", "a + 1"),
                                       replaced(clean, "[\"pump\"]", "\"pump\"")};
  const TemporaryFolder folder;
  const std::vector<Complex> expected = evaluate(shipped("circulator"), {1.6e9}).values;
  for (const std::string& form : forms) {
    INFO(form);
    CHECK(form != clean);
    CHECK(evaluate(Problem::load(folder.write("RING.TOML", form)), {1.6e9}).values == expected);
  }
}

TEST_CASE("an error shows its place") {
  CHECK(about_circulator("[cell]\nC = { value = \"7.8 nH\" }") ==
        "<problem>:4:15: C.value is a capacitance, but \"7.8 nH\" is an inductance\n"
        "    4 | C = { value = \"7.8 nH\" }\n"
        "      |               ^");
}

TEST_CASE("mistakes name their cause") {
  const auto [tables, cause] = GENERATE(table<std::string, std::string>({
      {"cell.C.vlaue = 1", "did you mean \"value\"?"},
      {"cell.C.type = 'capacitr'", "did you mean \"capacitor\"?"},
      {"cell.C.tones = ['pmup']", "did you mean \"pump\"?"},
      {"cell.C.value = 'fn'", "did you mean \"fm\"?"},
      {"cell.C.value = '-1 pF'", "must be positive"},
      {"cell.C.value = 7.8 pF", "goes in quotes"},
      {"cell.C.value = nan", "not a finite number"},
      {"cell.C.nodes = ['a', 'aa']", "floating: only one element touches it; did you mean \"a\"?"},
      {"cell.P.nodes = ['a', 'a+1']", "no path of elements leads from it to ground"},
      {"hub.R = { type = 'resistor', nodes = ['a', 0], value = 1 }", "list it in [loop] shared"},
      {"parameters.step = 100", "the allowed phases are 0, 120, 240 deg"},
      {"parameters.M = 0.5", "C(t) reach zero"},
      {"parameters.M = { value = 0.5, min = 0, max = 0.4 }", "outside its bounds"},
      {"parameters.M = { value = 0.2, min = 0.4, max = 0.1 }", "min is above max"},
      {"parameters.x = { value = 1, min = 0, max = 2 }", "x is searched, but no"},
      {"parameters = { a = 'b', b = '2*a' }", "cycle: a → b → a"},
      {"probes.x = 'S(P[m=1]@-1, P[m=0])'", "only in azimuthal order m=2"},
      {"probes.x = 'S(P[0]@6, P[0])'", "beyond order 5"},
      {"probes.x = 'S(P[3], P[0])'", "outside the loop"},
      {"probes.x = 'S(P, P)'", "occurs in every cell"},
      {"probes.x = 'S(P[0]@(1,1), P[0])'", "one index per tone"},
      {"goals.g = { type = 'mask', probe = 'mtach', at = 1e9, max = 0 }",
       "did you mean \"match\"?"},
      {"goals.g = { type = 'mask', probe = 'match', max = 0 }", "exactly one of at and band"},
      {"goals.g = { type = 'mask', probe = 'match', at = 1e9, min = 0, max = -1 }",
       "min is above max"},
      {"tones.clock = { frequency = 1e8, waveform = 'square', duty = 0.25 }\n"
       "cell.S = { type = 'switch', nodes = ['a', 0], tone = 'clock', on = 5 }",
       "give the switch its duty"},
      {"sweep.stop = '1 GHz'", "must lie above start"},
      {"title = “Ring”", "straight quotes"},
      {"loop.cells = 5000", "above the limit of 4096"},
      {"solver.order = 999", "above the limit of 256"},
      {"sweep.points = 1e9", "above the limit of 1000000"},
  }));
  CHECK_THAT(about_circulator(tables), ContainsSubstring(cause) && ContainsSubstring(" | "));
}

TEST_CASE("all mistakes come at once") {
  CHECK_THAT(about_circulator("parameters.fm = '2,77 GHz'\ncell.L.qq = 1\nprobes.x = 'S(Q[0], "
                              "P[0])'\nsweep.points = 0\n[serach]"),
             ContainsSubstring(":3:") && ContainsSubstring(":4:") && ContainsSubstring(":5:") &&
                 ContainsSubstring(":6:") && ContainsSubstring(":7:"));
}

TEST_CASE("formats and chains of files are checked") {
  const TemporaryFolder folder;
  folder.write("b.toml", "format = 1\nextends = 'a.toml'");
  CHECK_THROWS_WITH(Problem::load(folder.write("a.toml", "format = 1\nextends = 'b.toml'")),
                    ContainsSubstring("b.toml:2") && ContainsSubstring("cycle"));
  CHECK_THROWS_WITH(Problem::load(folder.write("c.toml", "format = 2")),
                    ContainsSubstring("newer"));
  CHECK_THROWS_WITH(Problem::load(folder.write("d.toml", "")), ContainsSubstring("format = 1"));
  CHECK_THROWS_WITH(Problem::load(folder.write("e.toml", "format = 1\nextends = 'gone.toml'")),
                    ContainsSubstring("e.toml:2") && ContainsSubstring("cannot read"));
  CHECK_THROWS_WITH(shipped("circulator", {{"fn", "1"}}),
                    ContainsSubstring("--set fn") && ContainsSubstring("\"fm\""));
}

TEST_CASE("a guessed code page gets a warning, except in a comment") {
  CHECK_THAT(extended("circulator", "title = '\xcf\xf3\xeb\xe5'").warnings().at(0),
             ContainsSubstring(":3:") && ContainsSubstring("Windows-1252"));
  CHECK(extended("circulator", "title = 'Ring' # \xcf\xf3\xeb\xe5").warnings().empty());
}

TEST_CASE("tones keep their file order, through a design file too") {
  const Problem problem = shipped("converter");
  CHECK(model_of(Problem::parse(problem.to_toml())).tones[0].name == "convert");
}

TEST_CASE("the smallest problems run and write their outputs") {
  const int cells = GENERATE(1, 2);
  const int points = GENERATE(1, 2);
  const Problem problem = problem_of(fmt::format(R"toml(
    loop.cells = {}
    sweep = {{ start = 1e9, stop = 2e9, points = {} }}
    probes.match = "S(P[m=0], P[m=0])"
    cell.P = {{ type = "port", nodes = ["a", 0], impedance = 50 }}
    cell.R1 = {{ type = "resistor", nodes = ["a", 0], value = 50 }}
    cell.R2 = {{ type = "resistor", nodes = ["a", 0], value = 50 }}
    cell.L1 = {{ type = "inductor", nodes = ["a", "a+1"], value = 1e-9 }}
    cell.L2 = {{ type = "inductor", nodes = ["a", "a+1"], value = 1e-9 }})toml",
                                                 cells, points));
  const Result result = analyze(problem);
  CHECK(largest_gap(result.design.probes[0].values, std::vector<Complex>(points, -1.0 / 3)) <
        1e-12);
  CHECK(result.design.stability.verdict == Verdict::stable);
  const TemporaryFolder folder;
  write_result(problem, result, folder.path());
  CHECK_THAT(contents(folder.path() / "response.svg"),
             !ContainsSubstring("nan") && !ContainsSubstring("inf"));
}

TEST_CASE("files of format 1 still open") {
  for (const char* command : {"optimize", "pareto", "fit", "yield"}) {
    const std::string text =
        contents(project_path(fmt::format("tests/data/format-1/{}.json", command)));
    const Result result = result_from_json(text);
    const std::string again = to_json(result);
    // Later releases may add keys, so each line of the old file is looked for in the new.
    for (const char* key : {"\"parameters\"", "\"goals\"", "\"probes\"", "\"stability\"",
                            "\"front\"", "\"fit\"", "\"yield\""}) {
      const std::size_t start = text.find(fmt::format("\n  {}", key));
      if (start != std::string::npos) {
        CHECK(again.find(text.substr(start, text.find('\n', start + 1) - start - 1)) !=
              std::string::npos);
      }
    }
  }
  const Design stored =
      result_from_json(contents(project_path("tests/data/format-1/optimize.json"))).design;
  const Design fresh =
      analyze(Problem::load(project_path("tests/data/format-1/design.toml"))).design;
  CHECK(fresh.goal("width").value == Approx(stored.goal("width").value).epsilon(1e-6));
  CHECK(largest_gap(fresh.probes[0].values, stored.probes[0].values) < 1e-8);
}

TEST_CASE("extends is relative to where a linked file really is") {
  const TemporaryFolder folder;
  fs::create_symlink(project_path("problems/circulator-target.toml"), folder.path() / "link.toml");
  fs::create_directory_symlink(project_path("tests/data"), folder.path() / "data");
  folder.write("circulator.toml", "format = 1\ntitle = 'a namesake beside the link'");
  CHECK(Problem::load(folder.path() / "link.toml").to_toml() ==
        shipped("circulator-target").to_toml());
  CHECK(Problem::load(
            folder.write("up.toml", "format = 1\nextends = 'data/../../problems/antenna.toml'"))
            .title() == shipped("antenna").title());
}

}  // namespace loopsynth::testing
