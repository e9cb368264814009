"""Finds plugins and collects their parts. A broken plugin is reported and left out."""

import contextlib
import functools
import hashlib
import importlib.metadata
import os
import sys
import threading
import types
from collections.abc import Callable, Hashable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pluggy

from tabuloc.base.errors import InputError, notify, unknown
from tabuloc.running import builtin, hookspecs
from tabuloc.running.signals import came_from_handler

if TYPE_CHECKING:
    from tabuloc.declarations.problem import Problem
    from tabuloc.declarations.strategy import Method, Rule, Strategy

_HOOKS = [name for name in vars(hookspecs) if name.startswith("tabuloc_")]
#: What makes two parts of a kind the same.
_KEYS: dict[str, Callable[[Any], Hashable]] = {
    "problems": lambda problem: problem.name,
    "methods": lambda method: method.problem,
    "strategies": lambda strategy: (strategy.problem, strategy.name),
    "rules": lambda rule: (rule.kind, rule.name),
    "commands": lambda command: command.name,
}
_LOADING: dict[str, threading.RLock] = {}


class Registry:
    """The installed plugins and any given ones. It may stand wherever a function takes `plugins`.

    Args:
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
    """

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.manager = pluggy.PluginManager("tabuloc")
        self.manager.add_hookspecs(hookspecs)
        #: What went wrong, each naming its plugin.
        self.faults: list[str] = []
        self.given: list[object] = []
        #: Why a given plugin failed to load, by its place among them.
        self.unloaded: dict[int, str] = {}
        self._parts: dict[str, dict[Any, tuple[Any, str]]] = {}
        self._register("tabuloc", builtin)
        for entry in _entry_points():
            with self._reporting(entry.name, "failed to load"):
                self._register(entry.name, entry.load())
        self._installed = {entry.name for entry in _entry_points()}
        for plugin in plugins:
            self.add(plugin)

    def add(self, plugin: object) -> None:
        """Load one more plugin. If it fails, a `Notice` says why."""
        self._parts.clear()
        if isinstance(plugin, str | os.PathLike):
            plugin = PluginFile.read(plugin)
        self.given.append(plugin)
        plugin = _Offer(plugin) if _is_strategy(plugin) else plugin
        name = getattr(plugin, "name", None) or getattr(plugin, "__name__", type(plugin).__name__)
        with self._reporting(name, "failed to load") as failures:
            loaded = plugin.load() if isinstance(plugin, PluginFile) else plugin
            self._register(name, loaded)
        if failures:
            self.unloaded[len(self.given) - 1] = failures[0]
        elif plugin is not None and not any(map(self._has_hooks, _with_variants(loaded))):
            kind = "the file" if isinstance(plugin, PluginFile) else f"this {type(plugin).__name__}"
            self._fault(
                f"{name!r} is no plugin and is ignored: {kind} is or holds no Model or Variant, "
                "nor a Strategy, and has no function with @tabuloc.hookimpl"
            )

    def parts(self, kind: str) -> dict[Any, tuple[Any, str]]:
        """Each part of a kind with its plugin's name. The first to take a name keeps it."""
        if kind not in self._parts:
            found = self._parts.setdefault(kind, {})
            hook = getattr(self.manager.hook, f"tabuloc_{kind}")
            # Called one at a time, so that a failure is pinned on its plugin and spares the rest.
            for implementation in hook.get_hookimpls():
                owner = implementation.plugin_name.partition("#")[0]
                with self._reporting(owner, f"failed in tabuloc_{kind}"):
                    for part in implementation.function() or ():
                        self._take(found, kind, part, owner)
            if kind == "problems":
                self._complete_models(found)
        return self._parts[kind]

    def problem(self, name: str) -> "Problem":
        """The `Problem` of this name."""
        problems = self.parts("problems")
        if name not in problems:
            others = {each: own for own in problems for each in problems[own][0].other_names}
            raise unknown("problem", name, problems, others)
        return problems[name][0]  # type: ignore[no-any-return]

    def problem_of(self, instance: object) -> "Problem":
        """The problem of the instance's class. A given plugin's comes before an installed one."""
        entries = self.parts("problems").values()
        problems: list[Problem] = [
            problem for problem, _ in sorted(entries, key=lambda entry: entry[1] in self._installed)
        ]
        own = instance if isinstance(instance, type) else type(instance)
        for cls in own.__mro__:
            for problem in problems:
                if problem.instance is cls:
                    return problem
        twice = any(each.instance.__name__ == own.__name__ for each in problems)
        raise InputError(
            f"no plugin has a problem for {own.__name__}; pass its plugin in `plugins`"
            + ", as the module that you imported and not by its path" * twice
        )

    def method(self, problem: str) -> "Method | None":
        methods, problems = self.parts("methods"), self.parts("problems")
        if problem not in methods and problem in problems and problems[problem][0].model:
            found, owner = problems[problem]
            methods[problem] = self.manager.hook.tabuloc_model_method(problem=found), owner
        return methods.get(problem, (None,))[0]

    def strategies(self, problem: str) -> "dict[str, Strategy]":
        """The strategies that can run on a problem. Its own hide general ones of the same name."""
        every = [strategy for strategy, _ in self.parts("strategies").values()]
        found = {
            strategy.name: strategy
            for scope in (None, problem)
            for strategy in every
            if strategy.problem == scope
            and (
                (strategy.run and not strategy.searches) or strategy.method or self.method(problem)
            )
        }
        stated = self.parts("problems").get(problem, (None,))[0]
        if stated is not None and stated.model is not None:
            for derived in self.manager.hook.tabuloc_model_strategies(problem=stated):
                found |= {each.name: each for each in derived if each.name not in found}
        return found

    def strategy(self, problem: str, name: str) -> "Strategy":
        """The `Strategy` of this name, as it runs on a problem."""
        strategies = self.strategies(problem)
        if name not in strategies:
            raise unknown(f"strategy for {problem}", name, strategies)
        return strategies[name]

    def rules(self) -> "list[Rule]":
        return [rule for rule, _ in self.parts("rules").values()]

    def _complete_models(self, found: dict[Any, tuple[Any, str]]) -> None:
        others = [
            problem for problem, _ in found.values() if not problem.model or problem.gives_way
        ]
        complete = self.manager.hook.tabuloc_model_problem
        for name, (problem, owner) in found.items():
            if problem.model is not None and not problem.gives_way:
                with self._reporting(owner, "failed in tabuloc_model_problem"):
                    found[name] = complete(problem=problem, others=others) or problem, owner

    def _take(self, found: dict[Any, tuple[Any, str]], kind: str, part: object, owner: str) -> None:
        key = _KEYS[kind](part)
        if key not in found or getattr(found[key][0], "gives_way", False):
            found[key] = part, owner
        elif found[key][0] is not part or kind != "strategies":
            name = key[1] if isinstance(key, tuple) else key
            self._fault(
                f"plugin {owner!r}: {found[key][1]!r} already has {name!r} among its {kind}"
            )

    def _register(self, name: str, plugin: object) -> None:
        for each in _with_variants(plugin):
            if not self.manager.is_registered(each):
                self._check_hook_names(name, each)
                try:
                    self.manager.register(each, f"{name}#{id(each)}")
                except pluggy.PluginValidationError:
                    if self.manager.is_registered(each):
                        self.manager.unregister(each)
                    raise

    def _has_hooks(self, plugin: object) -> bool:
        """One that is misnamed or lacks its decorator counts, since it has a fault of its own."""
        return any(
            attribute in _HOOKS or self.manager.parse_hookimpl_opts(plugin, attribute) is not None
            for attribute in dir(plugin)
        )

    def _check_hook_names(self, name: str, plugin: object) -> None:
        for attribute in dir(plugin):
            options = self.manager.parse_hookimpl_opts(plugin, attribute)
            hook = (options and options.get("specname")) or attribute
            if options is not None and hook not in _HOOKS:
                self._fault(f"plugin {name!r}: {unknown('hook', hook, _HOOKS)}")
            elif options is None and hook in _HOOKS:
                self._fault(f"plugin {name!r}: {hook} lacks @tabuloc.hookimpl and is ignored")

    @contextlib.contextmanager
    def _reporting(self, name: str, what: str) -> Iterator[list[str]]:
        """The list gets the fault, if there is one."""
        failures: list[str] = []
        try:
            yield failures
        except (Exception, SystemExit) as error:
            if came_from_handler(error):
                raise
            failures.append(f"plugin {name!r} {what}: {type(error).__name__}: {error}")
            self._fault(failures[0])

    def _fault(self, message: str) -> None:
        if message not in self.faults:
            self.faults.append(message)
            notify(message)


def _is_strategy(plugin: object) -> bool:
    from tabuloc.declarations.strategy import Strategy

    return isinstance(plugin, Strategy)


class _Offer:
    """A strategy that was given as a plugin, or that lies in a module without a hook for it."""

    def __init__(self, strategy: Any) -> None:
        self.name, self.strategy = strategy.name, strategy

    @hookspecs.hookimpl
    def tabuloc_strategies(self) -> "list[Strategy]":
        return [self.strategy]


def _with_variants(plugin: object) -> list[object]:
    """A module's models and strategies are plugins of their own, so a script needs no hook."""
    members = list(vars(plugin).values()) if isinstance(plugin, types.ModuleType) else []
    own = [each for each in members if getattr(type(each), "is_plugin", False)]
    if members and not hasattr(plugin, "tabuloc_strategies"):
        own += [_Offer(each) for each in members if _is_strategy(each)]
    return [plugin, *own]


class PluginFile:
    """A plugin's source, which can be sent to workers that cannot see the file."""

    def __init__(self, path: str, source: bytes) -> None:
        self.path, self.source = path, source
        self.name = Path(path).name

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "PluginFile":
        try:
            return cls(str(Path(path).resolve()), Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path}: the plugin cannot be read: {error.strerror}") from None

    def load(self) -> types.ModuleType:
        name = f"tabuloc_plugin_{hashlib.sha256(self.source).hexdigest()[:16]}"
        # A module is listed while it runs, and another thread must not take it half made.
        with _LOADING.setdefault(name, threading.RLock()):
            if name not in sys.modules:
                self._run(name)
            return sys.modules[name]

    def _run(self, name: str) -> None:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = self.path
        # Like a script, it may import the files beside it.
        if (folder := str(Path(self.path).parent)) not in sys.path:
            sys.path.append(folder)
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise


@functools.cache
def _entry_points() -> list[importlib.metadata.EntryPoint]:
    """Our own distribution's come first, so that another plugin cannot displace them."""
    entries = importlib.metadata.entry_points(group="tabuloc")
    return sorted(entries, key=lambda entry: not entry.dist or entry.dist.name != "tabuloc")


#: What `plugins=` takes: objects, modules and paths of Python files, or a whole registry.
Plugins = Registry | Iterable[object]


def as_registry(plugins: Plugins) -> Registry:
    if isinstance(plugins, Registry):
        return plugins
    single = isinstance(plugins, str) or not isinstance(plugins, Iterable)
    return Registry([plugins] if single else plugins)
