import pytest

from fetalbeat.board.deploy.linker import link


def run(**sources):
    text = link(sources, [("top", "main")]).text
    names = {"const": lambda value: value}
    exec(text, names)
    return names["main"](), text


def test_modules_keep_their_own_meaning_of_a_name():
    result, _ = run(
        one="from math import floor\nWORD = 'a'\ndef max(): return WORD, floor(1.5)",
        two="from math import ceil as floor\nWORD = 2\ndef f(): return WORD, floor(1.5), max([3])",
        top="from one import max as first\ndef main():\n from two import f\n return first(), f()",
    )
    assert result == (("a", 1), (2, 2, 3))


def test_locals_keywords_and_attributes_are_not_taken_for_globals():
    result, _ = run(
        top="""
size = 2
class Box:
    size = 3
    def sizes(self): return size, self.size
def given(size): return size
def main(): return Box().sizes(), given(size=4), [size for size in (5,)], size
"""
    )
    assert result == ((2, 3), 4, [5], 2)


def test_integers_are_folded_and_what_nothing_mentions_is_dropped():
    result, text = run(
        **{"pkg": "pass", "pkg.units": "A = 3\nB = -A << 1\nC = A / 2", "absent": None},
        top="""
from pkg import units
TYPE_CHECKING = False
if TYPE_CHECKING:
    import missing
D = 2 * units.A
def helper(): pass
def spare(): return helper()
def main():
    if not units.A:
        from absent import anything
    return units.B, units.C, D
""",
    )
    assert result == (-6, 1.5, 6)
    assert text.count("const(") == 3
    assert "helper" not in text


def test_a_name_that_a_local_would_hide_stops_the_linker():
    with pytest.raises(SyntaxError, match="hidden by a local"):
        run(one="def get(): pass", top="from one import get as fetch\ndef main(get=0): fetch()")


def test_methods_that_nothing_mentions_go_and_with_them_what_they_need():
    result, text = run(
        top="""
def helper(): pass
class Base:
    def size(self): raise NotImplementedError
class Box(Base):
    def __init__(self): self.width = 2
    def size(self): return self.width
    def spare(self): return helper()
def main(): return Box().size()
"""
    )
    assert result == 2
    assert not any(word in text for word in ("spare", "helper", "NotImplemented"))


def test_arguments_and_private_fields_lose_their_names_and_keep_their_meaning():
    result, text = run(
        top="""
def other(): return 1
def depth(): return 2
class Box:
    _kind = 5
    def __init__(self, width, height=3):
        self._wide, self._high, self.depth, self._kind = width, height, depth(), self._kind + 1
    def size(self): return [self._wide * self._high * self.depth + self._kind for _ in "a"]
def main(): return Box(other(), height=7).size()
"""
    )
    assert result == [20] and not any(word in text for word in ("width", "_wide", "_high"))
