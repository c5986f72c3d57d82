"""CSV as spreadsheets save it, for waypoints and for priorities."""

import math

import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import Waypoint, load_roadmap


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\ncafé,0,0\n007,1.5,1e3\n",
        'Site: north wing\n\n Name , X (m) ,Y\n\n"café","0","0",\n,,\n007, 1.5 ,1000\n',
        "sep=;\nname;x;y;;\ncafé;0;0;;\n007;1,500;1000;;\n",
        'name,x,y\ncafé,0,0\nname,x,y\n007,"1,5",1000\n',
        "y\tx [mm]\tWaypoint\tnotes\n0\t0\tcafé\tshut, at night\n1000\t1500\t007\n",
        "# name,x,y\ncafé,0,0\n# far away\n007,1.5,1000\n",
        ",name,x,y\n0,café,0,0\n1,007,1.5,1000\n",
        "name x y\ncafé 0 0\n007 1.5 1000\n",
        "Site: north\nName  X (mm)  Y [m]\n  café   0\t0  \n\n  007  1500  1000\n",
        '# name x y\n"café" 0 0\n# far, "far away\n007 1,5 1000\n',
        "name x y\ncafé 0 0\nname x y\n007 1.5 1000\n",
        'name x y yaw\ncafé 0 0 ""\n007 1.5 1000 ""\n',
        "Survey y x\nname x y\ncafé 0 0\n007 1.5 1000\n",
        "Survey x y\nname,x,y\ncafé,0,0\n007,1.5,1000\n",
    ],
)
def test_waypoints(write, text):
    roadmap = load_roadmap(write(text, "site.csv"))
    assert roadmap.waypoints == (Waypoint("café", 1, 0, 0), Waypoint("007", 1, 1.5, 1000))


@pytest.mark.parametrize("text", ["x,y,yaw (deg)\n0,0,90\n1,1,0", "x,y,qz,qw\n0,0,1,1\n1,1,0,1"])
def test_headings_in_degrees_or_as_quaternions(write, text):
    assert load_roadmap(write(text)).waypoints[0].yaw == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(("yaw", "warned"), [(90, True), (-180, True), (6.28, False)])
def test_a_yaw_that_looks_like_degrees_gets_a_warning(write, caplog, yaw, warned):
    load_roadmap(write(f"name,x,y,yaw\na,0,0,0\nb,1,0,{yaw}\n", "points.csv"))
    assert ("the yaw of 'b' is over a full turn" in caplog.text) == warned


def test_a_guess_at_the_code_page_is_shown(write, caplog):
    roadmap = load_roadmap(write("name,x,y\nGröße,0,0\nb,1,1".encode("cp1252")))
    assert roadmap.waypoints[0].name == "Größe"
    assert "Windows-1252" in caplog.text


def test_no_header_is_needed_where_the_columns_are_beyond_doubt(write):
    assert load_roadmap(write("a,0,0\nb,3,4\n")).waypoints[1] == Waypoint("b", 1, 3, 4)
    assert load_roadmap(write("0,0\n3,4\n")).waypoints[1] == Waypoint("waypoint1", 1, 3, 4)
    assert load_roadmap(write("# name x y\na\t0\t0\nb c\t3\t4")).waypoints[1].name == "b c"
    spaced = '# gate, then shed\na 0 0\n"b c" 3 4\n'
    assert load_roadmap(write(spaced)).waypoints[1] == Waypoint("b c", 1, 3, 4)


def test_the_words_x_and_y_in_yaml_make_no_table(write):
    text = "about: |\n  x and y are metres\nwaypoints:\n- [0, 0]\n- [3, 4]\n"
    assert load_roadmap(write(text)).waypoints[1].position == (3, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\na,1,0\nb,2,1\nTotal,3,1\n", "line 4: this row is the total"),
        ("name,x,y\na,1,0\nсклад,2,1\n".encode("cp1251"), "line 3: .*Save it as UTF-8"),
        ("name,x,y\ncafé,1,0\n".encode() + b"th\xe9,2,1\n", "line 3: .*Save it as UTF-8"),
        ("1,0,0\n2,3,4\n", "give it a header"),
        ("0 0 1.57\n3 4 0\n", "give it a header"),
        ("name x y\na 0 0\nback door 1 1\n", "line 3: there are 4 values.*quote names"),
        ("x y yaw dwell\n0 0 0 0\n1 1 5\n", "line 3: there are 3 values.*an empty value"),
        ("name,x,y\na,0,0\nb,1,5,2,5\n", "line 3: there are 5 values under 3 columns"),
        ("name;x;y\na;0,5;0\nb;1.234;2\n", "line 3: .*may separate thousands"),
        ('name,x,y\na,0.5,0\nb,"1,234",2\n', "line 3: .*could be 1234 or 1.234"),
        ("name,x,y\na,0,0\na,1,1\n", "line 3: .*already used at line 2"),
        ("name,x,y\na,0,0\nb,NaN,1\n", "line 3: x is 'NaN'"),
        ("name,x,y\na,0,0\nb,,1\n", "line 3: .*no 'x'"),
        ("name,x,y,X\na,0,0,1\nb,1,1,1\n", "'x' twice"),
        ("name,x,y,priorty\na,0,0,1\nb,1,1,1\n", "Did you mean 'priority'"),
        ("name,x (px),y\na,0,0\nb,1,1\n", "x is in 'px'"),
        ('name,x,y\n"a,0,0\nb,1,1\n', "line 2: .*quote is not closed"),
    ],
)
def test_doubtful_tables_are_refused(write, text, message):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(write(text))


@pytest.mark.parametrize(
    "text",
    [
        "w0: 2.5\nw1: 0\n",
        "priorities: {w0: 2.5, w1: 0}",
        "- {name: w0, priority: 2.5}\n- {name: w1, priority: 0}",
        "w0,2.5\nw1,0\n",
        "name priority\nw0 2.5\nw1 0\n",
        "Risk survey\nWaypoint;Weight\nw0;2,5\n\nw1;0\n",
    ],
)
def test_priorities_lay_over_a_roadmap(write, text):
    roadmap = load_roadmap("ring8", priorities=write(text))
    assert [waypoint.priority for waypoint in roadmap.waypoints[:4]] == [2.5, 0, 1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("w0: 1\nW1: 2\n", "line 2: .*no waypoint 'W1'. Did you mean 'w1'"),
        ("w0,1\nw0,2\n", "line 2: .*already has a priority at line 1"),
        ("w0: -1\n", "line 1: .*0 or more"),
        ("name,priority\nw0,\n", "line 2: .*no 'priority'"),
    ],
)
def test_bad_priorities_name_their_file(write, text, message):
    with pytest.raises(RoadmapError, match=f"weights.txt: {message}"):
        load_roadmap("ring8", priorities=write(text, "weights.txt"))
