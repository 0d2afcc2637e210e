from pathlib import Path

import pytest

import critnode
from critnode import InputError
from critnode.batching.files import pack
from critnode.formats import files_read
from tests.formats.native.samples import OPENDSS, links, marked, says

ALL, CUT = "a-b a-c a-src", "a-c a-src"
SHAPES = [
    ("Edit Line.L2 bus2=d", "a-c a-d a-src"),
    ("line.l2.bus1 = c", "a-c a-src b-c"),
    ("Select Line.L2\nmore en=no", CUT),
    ("Disable Line.L2", CUT),
    ("Disable Line.*\nEnable Line.l1", CUT),
    ("BatchEdit Line..*2 enabled=false", CUT),
    ("Open Line.L2 term=2", CUT),
    ("Open Line.L2 2\nClose Line.L2 1", CUT),
    ("Open Line.L2 2\nClose Line.L2 2", ALL),
    ("Open Line.L2 1 2", ALL),
    ("Open Line.L2 1 1\nOpen Line.L2 1 2\nOpen Line.L2 1 3", CUT),
    ("New SwtControl.S SwitchedObj=Line.L2 Action=Open", CUT),
    ("New SwtControl.S SwitchedObj=Line.L2 Normal=Open", CUT),
    ("New SwtControl.S SwitchedObj=Line.L2 Normal=Open State=Closed", ALL),
    ("New Recloser.R MonitoredObj=Line.L2 State=Open", CUT),
    ("New Fuse.F Line.L2 1 Action=Open", CUT),
    ("Disable Line.L2\nNew Line.L3 like=L2 bus1=c bus2=b", "a-c a-src b-c"),
    ("New Line.L3 a b", "a-b " + ALL),
    ("New Reactor.R bus1=b bus2=c\nNew Capacitor.C bus1=b bus2=b.0.0.0", ALL + " b-c"),
    ("New XfmrCode.K windings=3\nNew Transformer.U XfmrCode=K buses=[b d e]", ALL + " b-d b-e"),
    ("New Transformer.U phases=1 windings=3 buses=(b.1, d.1.0, d.0.2)", ALL + " b-d"),
    ('var @end=d\nNew object="Line.L3" bus1=b bus2=@end.1', ALL + " b-d"),
]
LOADS = [
    ("", 10),
    ("kVA=100 pf=-0.5", 50),
    ("kVA=100 kW=5", 5),
    ("kW=30 kvar=40\n~ kVA=100", 60),
    ("pf=0.9 xfkVA=100 allocationfactor=0.7", 63),
    ("pf=1 xfkVA=100\nSet AllocationFactors=0.2", 20),
    ("kWh=7200 kWhDays=10 Cfactor=2", 60),
    ("11 25", 25),
    ("like=B", 70),
    ("kW=5 enabled=no", 0),
    ("kW=5\nBatchEdit Load.^X kW=8", 8),
]


def test_a_script_gives_its_series_elements_loads_and_source(read):
    network = read(OPENDSS)
    assert (links(network), network.weight_unit) == (ALL, "kW")
    assert (marked(network, "weight"), marked(network, "supply")) == (
        {"b": 30, "c": 70},
        {"src": 1},
    )
    assert network.link_names == ["Line.L1", "Line.L2", "Transformer.T"]
    assert network.edge_columns["length"].cells[0] == 0.5
    assert network.ids[network.find("Src")] == "src"


@pytest.mark.parametrize(("code", "expected"), SHAPES)
def test_commands_shape_the_circuit(read, code, expected):
    assert links(read(OPENDSS + code)) == expected


@pytest.mark.parametrize(("code", "expected"), LOADS)
def test_every_way_to_state_a_load(read, code, expected):
    network = read(f"{OPENDSS}New Load.X bus1=a {code}")
    assert marked(network, "weight").get("a", 0) == pytest.approx(expected)


def test_the_engine_agrees(read):
    engine = pytest.importorskip("opendssdirect", reason="compares with the OpenDSS engine")
    element = engine.CktElement
    shapes = [code for code, _ in SHAPES if "Fuse" not in code]  # Opening one aborts the engine.
    for code in [*shapes, *(f"New Load.X bus1=a {code}" for code, _ in LOADS)]:
        network = read(f"{OPENDSS}{code}\nSet MaxIterations=100\nSolve\n")
        engine.Text.Command(f"Redirect {Path('net').resolve()}")
        pairs = []
        more = engine.PDElements.First()
        while more:
            first, *others = (bus.partition(".")[0] for bus in element.BusNames())
            phases, terminals = range(element.NumPhases()), range(element.NumTerminals())
            if not any(all(element.IsOpen(t + 1, p + 1) for p in phases) for t in terminals):
                pairs += ["-".join(sorted([first, bus])) for bus in set(others) - {first}]
            more = engine.PDElements.Next()
        assert links(network) == " ".join(sorted(pairs)), code
        assert set(network.ids) == set(engine.Circuit.AllBusNames()), code
        total = sum(load.kW() for load in engine.Loads)
        assert sum(marked(network, "weight").values()) == pytest.approx(total), code


def test_a_bank_of_single_phases_is_one_link(read):
    bank = "".join(f"New Transformer.R{p} phases=1 buses=[b.{p} d.{p}]\n" for p in (1, 2, 3))
    network = read(OPENDSS + bank)
    assert links(network) == ALL + " b-d"
    assert says(network, "2 elements merged")


def test_closing_switches_restores_links_and_the_buses_that_only_they_reach(read):
    text = OPENDSS + "New Line.Tie b d enabled=no\nOpen Line.L1\nDisable Load.B"
    assert "d" not in read(text).ids
    meshed = read(text, close_switches=True)
    assert (links(meshed), marked(meshed, "weight")) == (ALL + " b-d", {"b": 30})


@pytest.mark.parametrize(
    ("code", "note"),
    [
        ("AllocateLoads", "before AllocateLoads"),
        ("Set LoadMult=0.5", "LoadMult '0.5' is not applied"),
        ("Open Line.L9", "there is no 'Line.L9'"),
        ("New VSConverter.V bus1=a", "class that is not read"),
        ("New Line.L3 bus1=a", "lacks a bus"),
        ("BusCoords xy.csv", "'xy.csv' are missing"),
    ],
)
def test_what_is_not_followed_gets_a_note(read, code, note):
    assert says(read(OPENDSS + code), note)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("Remove Line.L2", "Save Circuit"),
        ("Nwe Line.L3 a b", "'Nwe' is not a command"),
        ("New Load.X bus1=a kW=many", "kw must be a finite number"),
        ("New Transformer.U XfmrCode=K", "no xfmrcode 'K'"),
        ("BatchEdit Line.(a+)+b enabled=no", "use a simpler one"),
        ("Redirect lost.dss", "'lost.dss' of this redirect is missing"),
        ("Redirect .", "is missing"),
        ("Redirect net", "loops"),
    ],
)
def test_a_script_that_cannot_be_followed_is_refused_at_its_line(read, code, message):
    with pytest.raises(InputError, match=f"line 12: .*{message}"):
        read(OPENDSS + code)


def test_redirects_follow_windows_paths_and_nothing_is_written(read):
    Path("Parts").mkdir()
    Path("Parts/Lines.DSS").write_text("New Line.L3 b d\nRedirect more.txt\n")
    Path("Parts/more.txt").write_text("~ bus2=e")
    Path("xy.csv").write_text("A, 1, 2\nB 3 4\n")
    code = "Redirect parts\\lines.dss\nBusCoords xy.csv\nExport Voltages v.csv\nDOScmd touch made"
    network = read(OPENDSS + code)
    assert links(network) == ALL + " b-e"
    assert network.coordinates[network.find("b")].tolist() == [3, 4]
    present = {path.resolve() for path in Path().rglob("*") if path.is_file()}
    assert {path.resolve() for path in files_read("net")} == present
    assert len(present) == 4


def test_redirects_that_multiply_are_refused(tmp_path):
    for at in range(30):
        (tmp_path / f"{at}.dss").write_text(f"Redirect {at + 1}.dss\n" * 2)
    (tmp_path / "30.dss").write_text("")
    with pytest.raises(InputError, match=r"readings of .* past the limit"):
        critnode.read(tmp_path / "0.dss")


def test_lines_alone_are_no_star_around_the_word_new(read):
    lines = "".join(f"New Line.{u}{v} Bus1={u} Bus2={v} Length=1\n" for u, v in ("sa", "ab", "ac"))
    assert links(read(lines)) == "a-b a-c a-s"


def test_a_redirect_to_a_link_is_packed_under_the_name_that_the_script_uses(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "kept.txt").write_text("New Line.l bus1=a bus2=b")
    (tmp_path / "model" / "lines.dss").symlink_to(tmp_path / "kept.txt")
    (tmp_path / "model" / "master.dss").write_text("Redirect lines.dss")
    parcel = pack(str(tmp_path / "model" / "master.dss"))
    assert links(critnode.read(parcel.unpack(tmp_path / "copy"))) == "a-b"
