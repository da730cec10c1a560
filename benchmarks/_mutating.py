"""Makes cosmic-ray's mutants, and tries each in a fork against the quickest tests that reach its line."""

import importlib.machinery
import os
import signal
import sys
import time
from collections import defaultdict
from typing import NamedTuple

import parso
import pytest
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

from support import ROOT

# These import none of the mutated code, so a fork may keep them.
_KEPT = tuple(
    f"coaxlab.{name}" for name in ("dataset", "drivers", "simulators", "acquire.config", "acquire.storage")
)
_KEPT += ("coaxlab.acquire.control", "coaxlab.acquire.bench")
_PYTEST = ["-x", "-q", "--assert=plain", "--tb=no", "-p", "no:cacheprovider", "-m", ""]
_BATCHES_S = (0.03, 0.3, 2.0)
"""A mutant meets the quickest tests first. One that outlasts the last of these counts as missed."""


class Mutant(NamedTuple):
    path: str
    line: int
    operator: str
    occurrence: int

    def source(self):
        text = (ROOT / self.path).read_text(encoding="utf-8")
        return mutate_code(text, OperatorProvider()[self.operator](), self.occurrence)


def mutants_of(path):
    """All that cosmic-ray makes, but for those in annotations, which would be caught for nothing."""
    provider, found = OperatorProvider(), []
    nodes = list(ast_nodes(parso.parse((ROOT / path).read_text(encoding="utf-8"))))
    for name in (name for name in provider if not provider[name].arguments()):
        operator = provider[name]()
        places = [(node, start) for node in nodes for start, _ in operator.mutation_positions(node)]
        found += [
            Mutant(path, start[0], name, number)
            for number, (node, start) in enumerate(places)
            if not _annotates(node)
        ]
    return found


def _annotates(node):
    while (parent := node.parent) is not None:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and parent.type in ("annassign", "tfpdef")):
            return True
        node = parent
    return False


class _Reach:
    """A pytest plugin that notes each test's CPU time, and the lines that it runs."""

    def __init__(self, paths):
        self.seconds, self.tests = {}, defaultdict(set)
        self._paths = {str(ROOT / path): path for path in paths}

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        lines, began = set(), time.process_time()

        def note(frame, event, _):
            lines.add((frame.f_code.co_filename, frame.f_lineno))
            return note

        sys.settrace(lambda frame, *_: note if frame.f_code.co_filename in self._paths else None)
        try:
            return (yield)
        finally:
            sys.settrace(None)
            self.seconds[item.nodeid] = time.process_time() - began
            for name, line in lines:
                self.tests[self._paths[name], line].add(item.nodeid)
                self.tests[self._paths[name], None].add(item.nodeid)


class Trials:
    """Runs the `tests` once unmutated, which also imports every library that they need."""

    def __init__(self, paths, tests, scratch):
        os.chdir(ROOT)
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        self._options, self._reach = [*_PYTEST, f"--basetemp={scratch / 'tests'}"], _Reach(paths)
        if pytest.main([*self._options, "--no-header", *tests], plugins=[self._reach]):
            raise RuntimeError("the tests fail with no mutant")
        self._modules = [name for name, module in sys.modules.items() if _is_ours(name, module)]
        for path in paths:  # or a fault of this method would pass for a catch
            if self._fails(path, (ROOT / path).read_text(encoding="utf-8"), self._batches(path, None)[:1]):
                raise RuntimeError(f"the tests fail in a fork, with no mutant in {path}")

    def catch(self, mutant):
        """Whether a test fails, or takes many times as long as it should."""
        return self._fails(mutant.path, mutant.source(), self._batches(mutant.path, mutant.line))

    def _batches(self, path, line):
        """A line that runs only on import is tried against every test of its file."""
        reach, spent_s, batches = self._reach, 0.0, defaultdict(list)
        for test in sorted(reach.tests[path, line] or reach.tests[path, None], key=reach.seconds.get):
            spent_s += reach.seconds[test]
            batches[sum(spent_s > most_s for most_s in _BATCHES_S)].append(test)
        return [batches[number] for number in range(len(_BATCHES_S)) if batches[number]]

    def _fails(self, path, source, batches):
        sys.stdout.flush()
        if child := os.fork():
            return os.waitpid(child, 0)[1] != 0
        try:
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            for name in self._modules:
                parent, _, own = name.rpartition(".")
                vars(sys.modules.get(parent, self)).pop(own, None)
                del sys.modules[name]
            _substitute(str(ROOT / path), source)
            for tests in batches:
                signal.setitimer(signal.ITIMER_PROF, 3 + 3 * sum(map(self._reach.seconds.get, tests)))
                if pytest.main([*self._options, *tests]):
                    os._exit(1)
            os._exit(0)
        finally:
            os._exit(1)


def _is_ours(name, module):
    path = getattr(module, "__file__", None) or ""
    ours = name.split(".")[0] in ("coaxlab", "support") or path.startswith(str(ROOT / "tests"))
    return ours and not name.startswith(_KEPT) and name not in ("coaxlab", "coaxlab.acquire")


def _substitute(filename, source):
    loader = importlib.machinery.SourceFileLoader
    usual = loader.get_code

    def get_code(self, name):
        return compile(source, filename, "exec") if self.path == filename else usual(self, name)

    loader.get_code = get_code
