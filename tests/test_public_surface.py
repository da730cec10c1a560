"""A program written against the first release keeps working. Never record its surface again."""

import json
from pathlib import Path

import pytest
from fastapi import APIRouter

import coaxlab.dataset
import coaxlab.drivers
from coaxlab.cli.app import app
from support.public_surface import breaks, commands, config, library, service

RELEASED = json.loads((Path(__file__).parent / "data" / "public-surface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("part", "describe"),
    [
        ("library", library.exports),
        ("commands", commands.arguments),
        ("json", commands.json_fields),
        ("config", config.keys),
    ],
)
def test_nothing_released_has_gone(part, describe):
    assert breaks(RELEASED[part], describe()) == []


def test_the_routes_are_kept(tmp_path):
    assert breaks(RELEASED["routes"], service.routes(tmp_path)) == []


def test_a_run_keeps_its_metrics_and_what_it_gives_a_plugin(tmp_path):
    assert breaks(RELEASED["running"], service.running(tmp_path)) == []


def test_a_removed_name_is_noticed(monkeypatch):
    monkeypatch.setattr(
        coaxlab.dataset, "__all__", [name for name in coaxlab.dataset.__all__ if name != "load"]
    )
    assert breaks(RELEASED["library"], library.exports()) == ["coaxlab.dataset.load is gone"]


def test_a_new_abstract_method_is_noticed(monkeypatch):
    switch = coaxlab.drivers.Switch
    monkeypatch.setattr(switch, "__abstractmethods__", switch.__abstractmethods__ | {"wear"})
    assert breaks(RELEASED["library"], library.exports()) == [
        "coaxlab.drivers.Switch: now requires the method wear"
    ]


def test_a_removed_flag_is_noticed(monkeypatch):
    def resume(folder: Path, address: list[str] | None = None): ...

    (command,) = (each for each in app.registered_commands if each.name == "resume")
    monkeypatch.setattr(command, "callback", resume)
    assert breaks(RELEASED["commands"], commands.arguments()) == [
        "coaxlab resume: no longer takes --allow-swap VALUE",
        "coaxlab resume: no longer takes --allow-swap repeatedly",
    ]


def test_a_removed_route_is_noticed(monkeypatch, tmp_path):
    add = APIRouter.add_api_route

    def add_all_but_pause(router, path, *arguments, **options):
        if not path.endswith("/pause"):
            add(router, path, *arguments, **options)

    monkeypatch.setattr(APIRouter, "add_api_route", add_all_but_pause)
    assert breaks(RELEASED["routes"], service.routes(tmp_path)) == ["POST /api/runs/{id}/pause is gone"]


@pytest.mark.parametrize(
    ("changed", "harmless"),
    [
        (lambda a, b=1, c=2, *, d=3: None, True),
        (lambda a=0, b=1: None, True),
        (lambda a, c=2, b=1: None, False),
        (lambda a, b=2: None, False),
        (lambda a, *, b=1: None, False),
        (lambda a, b=1, *, c: None, False),
        (lambda x, b=1: None, False),
    ],
)
def test_arguments_may_be_added_but_not_changed(changed, harmless):
    found = breaks({"f": library.signature(lambda a, b=1: None)}, {"f": library.signature(changed)})
    assert (not found) == harmless
