"""Checkers of the architecture's rules, which `test_layers.py` runs.

Each checker takes parsed sources, and returns one line for each place that breaks its rule. Sources
are keyed by their dotted path below `mfprpa`, such as `model._common._code` or `hdl.__init__`.
"""

import ast
import graphlib
from functools import cache
from importlib.util import resolve_name

LAYERS = ["model", "hdl", "sim", "cli"]
PUBLIC_PACKAGES = ["model", "hdl", "sim"]


def parsed(texts):
    return {module: ast.parse(text) for module, text in texts.items()}


@cache
def _nodes(tree):
    return list(ast.walk(tree))


def _of_type(tree, *types):
    return [node for node in _nodes(tree) if isinstance(node, types)]


def _last_name(node):
    """Return the last name in an expression such as `a`, `x.a`, `x.a[i]` or `x.a()`."""
    while isinstance(node, ast.Subscript | ast.Call):
        node = node.value if isinstance(node, ast.Subscript) else node.func
    return getattr(node, "attr", None) or getattr(node, "id", "")


def _is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _is_private(name):
    return name.startswith("_") and not name.endswith("_")


def _attribute_reads(tree):
    """Yield (object, name) for each `x.name`, and for each `getattr` or `hasattr` of a literal."""
    for node in _of_type(tree, ast.Attribute):
        yield node.value, node.attr
    for node in _of_type(tree, ast.Call):
        if _last_name(node) in ("getattr", "hasattr") and node.args[1:] and _is_text(node.args[1]):
            yield node.args[0], node.args[1].value


def _lies_in(module, folder):
    return f"{module}.".startswith(f"{folder}.")


@cache
def _imported_paths(module, tree):
    """Return the dotted path of all that a module imports, or reaches through an imported name."""
    package, bound, paths = f"mfprpa.{module}".rpartition(".")[0], {}, set()
    for node in _of_type(tree, ast.Import, ast.ImportFrom):
        for alias in node.names:
            if isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                path = bound[alias.asname or alias.name] = f"{base}.{alias.name}"
            else:
                path, top = alias.name, alias.name.partition(".")[0]
                bound[alias.asname or top] = path if alias.asname else top
            paths.add(path)
    for node in _of_type(tree, ast.Call):
        if _last_name(node) in ("import_module", "__import__") and _is_text(node.args[0]):
            paths.add(resolve_name(node.args[0].value, package))
    for node in _of_type(tree, ast.Attribute):
        names = []
        while isinstance(node, ast.Attribute):
            node, names = node.value, [node.attr, *names]
        if isinstance(node, ast.Name) and node.id in bound:
            paths.add(".".join([bound[node.id], *names]))
    return paths


def imports(module, sources):
    """Return the project's files that a module imports, each with the name taken from it."""
    found = set()
    for path in _imported_paths(module, sources[module]):
        top, *parts = path.split(".")
        # The longest start of the path that is a package or a file is what gets imported.
        for end in range(len(parts) if top == "mfprpa" else 0, 0, -1):
            start = ".".join(parts[:end])
            files = [each for each in (f"{start}.__init__", start) if each in sources]
            if files:
                found.add((files[0], parts[end] if end < len(parts) else ""))
                break
    return found


def import_problems(sources):
    """Check that imports run one way, enter a folder only by its `__init__`, and form no cycle.

    Any module may import a package of a layer, such as `model._common`. What lies inside that
    package, whether a file or a further package, is only for the modules of that package.
    """
    found, graph = set(), {}
    for module in sources:
        imported = imports(module, sources)
        graph[module] = {target for target, _ in imported} - {module}
        for target, name in imported:
            if LAYERS.index(target.split(".")[0]) > LAYERS.index(module.split(".")[0]):
                found.add(f"{module} imports upward: {target}")
            folder = target.removesuffix(".__init__").rpartition(".")[0]
            is_open_to_all = target.endswith(".__init__") and folder in ("", *LAYERS)
            if not (is_open_to_all or _lies_in(module, folder)):
                found.add(f"{module} reaches into a folder: {target}")
            if _is_private(name):
                found.add(f"{module} imports a private name: {name}")
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        found.add(f"a cycle: {error.args[1]}")
    return sorted(found)


def family_problems(sources, folders, relatives, own_options):
    """Check that only a decoder family's own folders know of the family.

    Args:
        sources: The parsed sources.
        folders: For each value of the option `decoder`, the folders that belong to that family.
        relatives: For some families, further folders that may use the family's parts.
        own_options: The options that only one family takes, each with that family.
    """
    found = set()
    for module, tree in sources.items():
        foreign = {
            family: paths
            for family, paths in folders.items()
            if not any(_lies_in(module, path) for path in paths + relatives.get(family, []))
        }
        for target, _ in imports(module, sources):
            for family, paths in foreign.items():
                if any(_lies_in(target, path) for path in paths):
                    found.add(f"{module} imports {family}")
        for test in _of_type(tree, ast.Compare, ast.MatchValue):
            for node in filter(_is_text, ast.walk(test)):
                if node.value in foreign:
                    found.add(f"{module} asks for {node.value}")
        # An option is never called, so `x.select(...)` is some other object's method.
        functions = [each.func for each in _of_type(tree, ast.Call)]
        called = {each.value for each in functions if isinstance(each, ast.Attribute)}
        for owner, name in _attribute_reads(tree):
            is_option = _may_hold_options(owner) and owner not in called
            if is_option and own_options.get(name) in foreign:
                found.add(f"{module} reads {name}")
    return sorted(found)


def _may_hold_options(node):
    """Return whether an expression may be a design or one of its parts, judged by its name.

    Options have everyday names such as `select` and `plan`. So this rules out the few objects that
    are known to be something else: `self`, parsed flags, NumPy, and a bench's counts of cycles.
    """
    return _last_name(node) not in ("self", "args", "np", "cycles")


def private_reads(sources, class_names):
    """Check that no code outside the model reads an underscore member of the model's classes.

    The classes are those in `class_names` and their subclasses.
    """
    model = [tree for module, tree in sources.items() if _lies_in(module, "model")]
    members = set()
    for node in _with_subclasses(_classes(model), class_names):
        for each in node.body:
            targets = getattr(each, "targets", [getattr(each, "target", None)])
            members |= {getattr(each, "name", ""), *map(_last_name, targets)}
    return sorted(
        f"{module} reads {name}"
        for module, tree in sources.items()
        if not _lies_in(module, "model")
        for owner, name in _attribute_reads(tree)
        if _is_private(name)
        and _last_name(owner) != "self"
        and (name in members or _last_name(owner).endswith("design"))
    )


def _classes(trees):
    return [node for tree in trees for node in _of_type(tree, ast.ClassDef)]


def _with_subclasses(classes, names):
    """Return the classes that have one of the `names`, or derive from a class that has."""
    found = [each for each in classes if {each.name, *map(_last_name, each.bases)} & {*names}]
    wider = {*names, *(each.name for each in found)}
    return found if wider == {*names} else _with_subclasses(classes, wider)


def _methods(node):
    return [each for each in node.body if isinstance(each, ast.FunctionDef)]


def _exported_names(tree):
    for node in _of_type(tree, ast.Assign):
        if _last_name(node.targets[0]) == "__all__":
            yield from ast.literal_eval(node.value)


def _definitions(name, module, sources):
    """Yield the (module, node) that defines `name`, following imports from `module`."""
    for node in sources[module].body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == name:
            yield module, node
    for target, imported in imports(module, sources):
        if imported == name and target != module:
            yield from _definitions(name, target, sources)


def missing_docstrings(sources):
    """Check that modules, hardware blocks, public names and their public methods have docstrings.

    A public class's methods include those that it inherits and does not override.
    """
    found = {module for module, tree in sources.items() if not ast.get_docstring(tree)}
    classes = _classes(sources.values())
    blocks = {each.name for each in classes if "elaborate" in (m.name for m in _methods(each))}
    found |= {
        each.name for each in _with_subclasses(classes, blocks) if not ast.get_docstring(each)
    }

    def bare_methods(module, node, overridden):
        for method in _methods(node):
            if not (method.name.startswith("_") or method.name in overridden):
                if not ast.get_docstring(method):
                    yield f"{node.name}.{method.name}"
        overridden = overridden | {each.name for each in _methods(node)}
        for base in node.bases:
            for definition in _definitions(_last_name(base), module, sources):
                yield from bare_methods(*definition, overridden)

    for package in {f"{each}.__init__" for each in PUBLIC_PACKAGES} & sources.keys():
        for name in _exported_names(sources[package]):
            for module, node in _definitions(name, package, sources):
                if not ast.get_docstring(node):
                    found.add(name)
                if isinstance(node, ast.ClassDef):
                    found.update(bare_methods(module, node, {"elaborate"}))
    return sorted(found)


def _uses_of_any(tree, within):
    """Return the nodes below `within` that stand for `typing.Any`, under any name in `tree`."""
    aliases = {each.asname for each in _of_type(tree, ast.alias) if each.name == "Any"}
    names = _of_type(within, ast.Name, ast.Attribute)
    return [node for node in names if _last_name(node) in {"Any", *aliases}]


def count_any(sources):
    return sum(len(_uses_of_any(tree, tree)) for tree in sources.values())


def untyped_ports(sources):
    """Check that no public attribute of a class in `hdl`, such as a port, has the type `Any`."""
    return sorted(
        f"{node.name}.{each.target.id}"
        for module, tree in sources.items()
        if _lies_in(module, "hdl")
        for node in _classes([tree])
        for each in node.body
        if isinstance(each, ast.AnnAssign)
        and not _is_private(each.target.id)
        and _uses_of_any(tree, each.annotation)
    )
