"""Poses in ROS 2 parameters, which cannot hold a list of mappings.

People write a list of names with a parameter for each, one flat list of numbers, or a list for
each coordinate. Each is rewritten here as the list of mappings that it stands for.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rte_patrol.errors import quoted, suggestion
from rte_patrol.roadmap.document import Node, normal_key
from rte_patrol.roadmap.formats import nested_lists, pose_layouts
from rte_patrol.roadmap.formats.pose_layouts import Layout

_Path = tuple[str, ...]

_POINT = r"(?:\w*point|pose|goal|stop|location|station|target|position|coord|coordinate|wp)"
_ROUTE = r"(?:route|path|patrol|tour|trajectory)"
_ABOUT_POINTS = rf"(?:\w+_)?(?:{_POINT}s?|{_ROUTE})"
_FORM = r"(?:list|array|data|flat|raw|values|2d|xy|xyz|xyt|xyyaw|xytheta|x|y|yaw|theta|deg|gps)"
_MANY_POINTS = re.compile(
    rf"(?:\w+_)?(?:{_POINT}s|{_ROUTE}|{_POINT}(?=_(?:list|array|data|xy)))(?:_{_FORM}){{0,4}}"
)
_NOT_PATROLLED = re.compile(
    r"footprint|covariance|polygon|obstacle|zone|fence|boundar|joint|initial|(?:\b|_)start(?:\b|_)"
)
_LAYOUT_IN_KEY = {
    r"_x_?y_?(yaw|theta|t)_deg": pose_layouts.XY_DEGREES,
    r"_x_?y_?(yaw|theta|t)(_|$)": pose_layouts.XY_YAW,
    r"_xyz$": ("x", "y", "z"),
    r"_xy$": pose_layouts.XY,
}
# The keys beside a list that say more about it.
_FIELDS = re.compile(rf"(?:{_ABOUT_POINTS}_(?:{_FORM}_){{0,4}})?(?:fields|columns)")
_STRIDE = re.compile(
    rf"(?:{_ABOUT_POINTS}_)?stride|{_POINT}s?_dims?|(?:values|fields)_per_{_POINT}"
)
_COUNT = re.compile(rf"(?:n|num|number)_(?:of_)?{_ABOUT_POINTS}|{_ABOUT_POINTS}_(?:count|num)")
_COLUMNS = {
    ours: re.compile(
        rf"(?:{_ABOUT_POINTS}_)?(?:{theirs})s?(?:_(?:list|values|{_POINT}s))?",
    )
    for ours, theirs in {"name": "name|label", "x": "x", "y": "y", "yaw": "yaw|theta"}.items()
}
_HEADINGS = {"yaw", "theta", "yaw_deg", "orientation"}
_MOST_DOTS = 8
_LONGEST_KEY = 100


@dataclass(frozen=True)
class Unpacked:
    """A file whose poses are now a list of mappings under ``path``."""

    root: Node
    path: _Path
    notes: list[str]


@dataclass
class _Parameters:
    """One node's parameters. As in ROS, ``a.b: 1`` is the same as ``a: {b: 1}``."""

    place: _Path  # in the file
    values: dict[_Path, Node] = field(default_factory=dict)
    groups: dict[_Path, dict[str, Node]] = field(default_factory=dict)
    used: set[_Path] = field(default_factory=set)

    @classmethod
    def of(cls, node: Node, place: _Path) -> "_Parameters":
        parameters = cls(place)
        parameters.add(node.named("the parameters"))
        return parameters

    def add(self, mapping: dict[str, Node], prefix: _Path = ()) -> None:
        for key, node in mapping.items():
            path = (*prefix, *key.split(".", _MOST_DOTS))
            if isinstance(node.value, dict) and key != "header":
                self.add(node.value, path)
                continue
            self.values[path] = node
            self.groups.setdefault(path[:-1], {})[path[-1]] = node
            while (path := path[:-1]) and path[-1] not in self.groups.setdefault(path[:-1], {}):
                self.groups[path[:-1]][path[-1]] = Node(self.groups[path], node.line)

    def lists(self) -> Iterator[tuple[_Path, list[Node]]]:
        """Yield the lists of several plain values, except those that are surely not patrolled."""
        for path, node in self.values.items():
            entries = node.value if isinstance(node.value, list) else []
            is_plain = len(entries) > 1 and all(isinstance(x.value, str) for x in entries)
            if is_plain and not _NOT_PATROLLED.search(_folded(".".join(path))):
                yield path, entries

    def beside(self, path: _Path, pattern: re.Pattern[str]) -> Iterator[tuple[_Path, Node]]:
        for key, node in self.groups[path[:-1]].items():
            if key != path[-1] and pattern.fullmatch(_folded(key)):
                yield (*path[:-1], key), node

    def take(self, path: _Path, pattern: re.Pattern[str], kind: type) -> tuple[str, Node] | None:
        """Return the key and value of the parameter beside ``path`` that has this name and type."""
        found = [(p, node) for p, node in self.beside(path, pattern) if type(node.value) is kind]
        if len(found) > 1:  # those of several lists, of which one may be named after this list
            found = [(p, node) for p, node in found if path[-1].removesuffix("s") in p[-1]]
        if len(found) != 1:
            return None
        self.used.add(found[0][0])
        return found[0][0][-1], found[0][1]

    def unused(self, group: _Path) -> dict[str, Node]:
        """Return the parameters that were not read, with short keys for those in ``group``."""
        return {
            path[-1] if path[:-1] == group else ".".join(path): node
            for path, node in self.values.items()
            if not any(path[:end] in self.used for end in range(1, len(path) + 1))
        }


@dataclass(frozen=True)
class _Candidate:
    """A list that may give the waypoints."""

    parameters: _Parameters
    path: _Path
    home: _Path | None = None  # for a list of names, the group that has their poses

    @property
    def key(self) -> str:
        return ".".join(self.path)

    @property
    def entries(self) -> list[Node]:
        return self.parameters.values[self.path].items(self.key)

    @property
    def rank(self) -> int:
        key = _folded(self.key)
        return 2 if "waypoint" in key else int(bool(re.search(f"{_POINT}|{_ROUTE}", key)))


def unpack(root: Node) -> Unpacked | None:
    """Rewrite a file that has its waypoints in one of these forms, and in no plainer one."""
    nodes = list(_nodes(root, ())) or [_Parameters.of(root, ())]
    candidates = [candidate for parameters in nodes for candidate in _candidates(parameters)]
    for plain in nested_lists.whole_lists(root) if candidates else ():
        candidates = [candidate for candidate in candidates if _names_all_of(candidate, plain)]
    if not candidates:
        return None
    rank = max(candidate.rank for candidate in candidates)
    best = {(*x.parameters.place, x.key): x for x in candidates if x.rank == rank}
    path = nested_lists.only(root, list(best)) or ()
    chosen, notes = best[path], list[str]()
    entries = _numbered(chosen, notes) if chosen.home is None else _named(chosen, notes)
    parameters = chosen.parameters
    parameters.used.add(chosen.path)
    listed = Node(entries, parameters.values[chosen.path].line)
    rewritten = parameters.unused(chosen.path[:-1]) | {chosen.key: listed}
    return Unpacked(_replaced(root, parameters.place, rewritten), path, notes)


def refuse_other_lists(root: Node) -> None:
    """Raise, for a file without waypoints, if a parameter may hold them under another name."""
    for parameters in _nodes(root, ()):
        for path, entries in parameters.lists():
            if len(entries) > 3 and all(map(nested_lists.is_number, entries)):
                entries[0].fail(
                    "no parameter is named as a list of waypoints is. If the numbers of "
                    f"{quoted('.'.join(path))} are the poses to patrol, call it 'waypoints'."
                )


def _nodes(node: Node, path: _Path) -> Iterator[_Parameters]:
    if isinstance(node.value, dict):
        if path[-1:] == ("ros__parameters",):
            yield _Parameters.of(node, path)
        else:
            for key, inner in node.value.items():
                yield from _nodes(inner, (*path, key))


def _replaced(node: Node, path: _Path, mapping: dict[str, Node]) -> Node:
    if path:
        outer = node.named("the parameters")
        mapping = outer | {path[0]: _replaced(outer[path[0]], path[1:], mapping)}
    return Node(mapping, node.line)


def _folded(key: str) -> str:
    """Return a key in lower case, with underscores between its words."""
    return normal_key(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", key[-_LONGEST_KEY:]))


def _candidates(parameters: _Parameters) -> Iterator[_Candidate]:
    homes: dict[str, list[_Path]] = defaultdict(list)
    for group, members in parameters.groups.items():
        for name in (name for name, node in members.items() if _is_pose(node)):
            homes[name].append(group)
    for path, entries in parameters.lists():
        candidate, key = _Candidate(parameters, path), _folded(path[-1])
        if not nested_lists.is_number(entries[0]):
            names = dict.fromkeys(entry.text("a name") for entry in entries)
            found = Counter(group for name in names for group in homes.get(name, ()))
            for home, count in found.most_common(1):
                if count == len(names) or (candidate.rank and 2 * count >= len(names)):
                    yield _Candidate(parameters, path, home)
        elif _COLUMNS["x"].fullmatch(key):
            if candidate.rank and any(parameters.beside(path, _COLUMNS["y"])):
                yield candidate
        elif _MANY_POINTS.fullmatch(key) and len(entries) > 3 and not _is_column(key):
            yield candidate


def _is_column(key: str) -> bool:
    return any(pattern.fullmatch(key) for pattern in _COLUMNS.values())


def _is_pose(node: Node) -> bool:
    if isinstance(node.value, list):
        return 2 <= len(node.value) <= 7 and all(map(nested_lists.is_number, node.value))
    return nested_lists.is_waypoint(node)


def _names_all_of(candidate: _Candidate, plain: Node) -> bool:
    """Say whether a list of names only adds an order to a mapping of waypoints."""
    return isinstance(plain.value, dict) and (
        {entry.value for entry in candidate.entries if isinstance(entry.value, str)}
        >= {key for key, node in plain.value.items() if _is_pose(node)}
    )


def _named(candidate: _Candidate, notes: list[str]) -> list[Node]:
    """Read a list of names, each of which has a parameter of its own."""
    parameters, home = candidate.parameters, candidate.home or ()
    members = parameters.groups[home]
    poses: dict[str, dict[str, Node]] = {}
    bare: dict[int, dict[str, list[Node]]] = defaultdict(dict)  # lists of numbers, by length
    for entry in candidate.entries:
        if (name := entry.text("a name")) not in members:
            hint = suggestion(name, members) or f" Add '{name}: [x, y, yaw]', or remove the name."
            entry.fail(f"{quoted(candidate.key)} names {quoted(name)}, which has no pose.{hint}")
        parameters.used.add((*home, name))
        node = members[name]
        poses[name] = {"name": Node(name, entry.line, plain=False)}
        if isinstance(node.value, dict):
            poses[name] |= (fields := node.fields("a waypoint"))
            if not ("pose" in fields and type(fields["pose"].value) is list):
                continue
            if fields.keys() & _HEADINGS:
                continue
            node = poses[name].pop("pose")
        numbers = node.items(f"the pose of {quoted(name)}", range(2, 8))
        bare[len(numbers)][name] = numbers
    declared = _declared_layout(candidate) if bare else None
    for length, rows in bare.items():
        numbers = [number for row in rows.values() for number in row]
        if declared and len(declared) != length:
            numbers[0].fail(
                f"this pose has {length} numbers, but should be {pose_layouts.shown(declared)}. "
                "Correct it, or the list of fields."
            )
        layout = declared or pose_layouts.choose(numbers, candidate.key, length)
        notes.append(f"each pose of {length} numbers is read as {pose_layouts.shown(layout)}")
        for name, row in rows.items():
            poses[name] = _pose(row, layout, bool(declared)) | poses[name]
    names = [entry.text("a name") for entry in candidate.entries]
    return [Node(poses[name], members[name].line) for name in names]


def _numbered(candidate: _Candidate, notes: list[str]) -> list[Node]:
    """Read a flat list of numbers, or one of x alone, with the lists that run beside it."""
    numbers, key = candidate.entries, candidate.key
    only_x = bool(_COLUMNS["x"].fullmatch(_folded(candidate.path[-1])))
    columns = {
        ours: found
        for ours in (("name", "y", "yaw") if only_x else ("name", "yaw"))
        if (found := candidate.parameters.take(candidate.path, _COLUMNS[ours], list))
    }
    declared = ("x",) if only_x else _declared_layout(candidate)
    stride = _stride(candidate, declared, list(columns.values()))
    if stride == 3 and "yaw" in columns:
        declared = declared or ("x", "y", "z")
    layout = declared or pose_layouts.choose(numbers, key, stride)
    rows = [numbers[start : start + len(layout)] for start in range(0, len(numbers), len(layout))]
    poses = [_pose(row, layout, bool(declared)) for row in rows]
    note = f"{quoted(key)} is read as {len(rows)} times {pose_layouts.shown(layout)}"
    for ours, (theirs, column) in columns.items():
        note += f", with each {ours} from {quoted(theirs)}"
        for pose, cell in zip(poses, column.items(theirs), strict=True):
            pose[ours] = cell
    notes.append(note)
    return [Node(pose, row[0].line) for pose, row in zip(poses, rows, strict=True)]


def _declared_layout(candidate: _Candidate) -> Layout | None:
    """Return the layout that a list of fields gives, or the list's own key."""
    own = re.compile(re.escape(_folded(candidate.path[-1])) + "_fields")
    take = candidate.parameters.take
    if found := take(candidate.path, own, list) or take(candidate.path, _FIELDS, list):
        key, node = found
        layout = tuple(normal_key(entry.text("a field")) for entry in node.items(key))
        if len(set(layout)) < max(len(layout), 2):
            node.fail(f"{quoted(key)} must name each number of a pose once, as in [x, y, yaw].")
        return layout
    key = _folded(candidate.path[-1])
    return next((x for pattern, x in _LAYOUT_IN_KEY.items() if re.search(pattern, key)), None)


def _stride(
    candidate: _Candidate, declared: Layout | None, columns: list[tuple[str, Node]]
) -> int | None:
    """Return how many numbers make a pose, if the parameters beside a flat list say so."""
    total, take = len(candidate.entries), candidate.parameters.take
    counts = {key: len(node.items(key)) for key, node in columns}
    if found := take(candidate.path, _COUNT, str):
        counts[found[0]] = found[1].whole(found[0])
    strides = {
        f"the {count} waypoints of {quoted(key)}": total / count if count else 0.0
        for key, count in counts.items()
    }
    if found := take(candidate.path, _STRIDE, str):
        strides[f"{quoted(found[0])}, which is {found[1].value}"] = found[1].number(found[0])
    if declared:
        strides[f"poses of {pose_layouts.shown(declared)}"] = len(declared)
    if not strides:
        return None
    stride, *others = set(strides.values())
    if others or stride < 1 or stride % 1 or total % stride:
        candidate.entries[0].fail(
            f"the {total} numbers of {quoted(candidate.key)} do not fit {' and '.join(strides)}. "
            "Add what is missing, or correct the count."
        )
    return int(stride)


def _pose(numbers: list[Node], layout: Layout, is_declared: bool) -> dict[str, Node]:
    if layout == pose_layouts.FULL_POSE and not is_declared:
        return {"pose": Node(numbers, numbers[0].line)}  # w may be first or last
    return dict(zip(layout, numbers, strict=True))
