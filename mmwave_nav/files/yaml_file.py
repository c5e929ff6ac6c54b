"""YAML as ROS reads it, for maps and parameters."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import yaml

from mmwave_nav import limits
from mmwave_nav.errors import InputError
from mmwave_nav.files.text import NOT_UTF8, UNDECODED, FilePath, excerpt, read_text

_DEPTH = 20


class _Loader(yaml.SafeLoader):
    """Refuses what would otherwise be lost or misread without a word."""

    def construct_scalar(self, node: Any) -> Any:
        text = super().construct_scalar(node)
        if UNDECODED in text:
            raise yaml.MarkedYAMLError(None, None, f"{excerpt(text)} {NOT_UTF8}", node.start_mark)
        return text

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode) or key.value in seen:
                problem = f"{excerpt(key.value)} is given twice, or is not a name"
                raise yaml.MarkedYAMLError(None, None, problem, key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)

    def compose_document(self) -> Any:
        # Aliases of aliases can make a small file stand for a vast tree, or an endless one.
        root = super().compose_document()
        waiting = [(root, 0)]
        for _ in range(limits.YAML_BYTES):
            entry, depth = waiting.pop()
            if depth > _DEPTH:
                raise RecursionError
            if isinstance(entry, yaml.MappingNode):
                waiting += [(value, depth + 1) for _, value in entry.value]
            elif isinstance(entry, yaml.SequenceNode):
                waiting += [(value, depth + 1) for value in entry.value]
            if not waiting:
                return root
        raise yaml.YAMLError("its aliases expand too far")

    def fetch_flow_collection_start(self, token_class: Any) -> None:
        if self.flow_level > _DEPTH:  # PyYAML's scanner slows down with depth.
            raise RecursionError
        super().fetch_flow_collection_start(token_class)


# PyYAML takes 1e-3 for text, and ROS for a number.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+0123456789."
)


@dataclass(frozen=True)
class Leaf:
    """A value that is not yet given a type, so that one which nobody asks for cannot be wrong."""

    keys: tuple[str, ...]
    node: yaml.Node

    @property
    def line(self) -> int:
        return self.node.start_mark.line + 1

    @property
    def plain_text(self) -> str:
        """As it is written, if that is with no quotes; otherwise empty."""
        is_plain = isinstance(self.node, yaml.ScalarNode) and not self.node.style
        return self.node.value if is_plain and UNDECODED not in self.node.value else ""

    def value(self, path: FilePath) -> Any:
        with _explained(path):
            value = _Loader("").construct_document(self.node)
        return None if value == {} else value


def read_yaml(path: FilePath) -> dict[Any, Any]:
    """The mapping that a YAML file holds; an empty one for an empty file."""
    text = _text(path)
    with _explained(path):
        return _mapping(yaml.load(text, _Loader), path)


def read_leaves(path: FilePath) -> list[Leaf]:
    """Every value in the order written. As in ROS, headings and documents may repeat."""
    text, leaves = _text(path), list[Leaf]()
    with _explained(path):
        for root in yaml.compose_all(text, _Loader):
            if isinstance(root, yaml.MappingNode):
                leaves += _leaves(root, ())
            else:
                _mapping(Leaf((), root).value(path), path)
    return leaves


def _leaves(tree: yaml.MappingNode, above: tuple[str, ...]) -> Iterator[Leaf]:
    written = {str(key.value) for key, _ in tree.value}
    own = {id(key) for key, _ in tree.value}
    _Loader("").flatten_mapping(tree)
    for key, node in tree.value:
        if str(key.value) in written and id(key) not in own:
            continue  # The mapping overrides what `<<` brought in.
        if isinstance(node, yaml.MappingNode) and node.value:
            yield from _leaves(node, (*above, str(key.value)))
        else:
            yield Leaf((*above, str(key.value)), node)


def _mapping(document: Any, path: FilePath) -> dict[Any, Any]:
    if not isinstance(document, dict | None):
        raise InputError(f"{path}: must hold `name: value` lines, not {excerpt(document)}")
    return document or {}


def _text(path: FilePath) -> str:
    text = read_text(path, limits.YAML_BYTES).replace("\N{NO-BREAK SPACE}", " ")
    text = re.sub("[\x80-\x9f]", UNDECODED, text)  # Bytes of a code page that pass for UTF-8.
    # YAML forbids most tabs, but the parsers of ROS take them after a colon or at a line's end.
    return re.sub(r"(?m)^\t[ \t]*$|(?<=\S)[ \t]+", lambda gap: gap[0].replace("\t", " "), text)


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: bad YAML: {error.problem}") from None
    except RecursionError:
        raise InputError(f"{path}: bad YAML: it is nested too deeply") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:
        raise InputError(f"{path}: bad YAML: {str(error).splitlines()[0]}") from None
