"""Reading the numbers that a program prints."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intfill.cli.program.output import UnreadableOutput, read_numbers

quick = settings(max_examples=150, derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize(
    ("output", "numbers"),
    [
        (b"1.5", [1.5]),
        (b"1.5 -2\r\n", [1.5, -2]),
        (b"  1.5\t\n\n -2 \n\n", [1.5, -2]),
        (b"Solver 2.1, (c) 1999\r\n=========\r\n3 4\r\n", [3, 4]),
        (b"10%\r100%\r7\r", [7]),
        (b"R\xe9sultat\n7\n", [7]),
        (b" 1.5D+03 -2.d-1 .5Q1 +1E2", [1500, -0.2, 5, 100]),
        (b"0.15+101 -0.25-100", [1.5e100, -2.5e-101]),
        (b"inf -Infinity 1e999", [math.inf, -math.inf, math.inf]),
        ("−3".encode(), [-3]),
        ("1 2\r\n".encode("utf-8-sig"), [1, 2]),
        ("banner\r\n1 2\r\n".encode("utf-16"), [1, 2]),
        ("1 2\r\n".encode("utf-16-le"), [1, 2]),
    ],
)
def test_read_correctly(output, numbers):
    assert read_numbers(output, len(numbers)) == numbers


@pytest.mark.parametrize("word", [b"nan", b"-NaN", b"-nan(ind)"])
def test_nan(word):
    assert math.isnan(read_numbers(word, 1)[0])


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("output", [b"1,5", b"1, 5", b"1,500.25 2", b"3\n1,5\n"])
def test_a_comma_is_never_guessed_at(output, count):
    with pytest.raises(UnreadableOutput, match="comma is ambiguous"):
        read_numbers(output, count)


@pytest.mark.parametrize(
    ("output", "count"),
    [
        (b"", 1),
        (b"1 2", 1),
        (b"1\n2", 1),
        (b"1", 2),
        (b"1\nerror\n2", 2),
        (b"f = 1", 1),
        (b"1\ndone", 1),
        (b"1_000", 1),
        (b"0x10", 1),
        (b"1.5-2.5", 1),
        (b"1.5-2.5", 2),
        (b"********", 1),
        (b"1.#INF", 1),
        (b"-naninity", 1),
        (b"-inf(o)", 1),
        ("1\u00a0500".encode(), 2),
        ("١٢".encode(), 1),
    ],
)
def test_refused(output, count):
    with pytest.raises(UnreadableOutput):
        read_numbers(output, count)


@pytest.mark.parametrize("piece", [b"1", b"1 ", b"1\n", b"\n", b" \n", b"1e", b"."])
def test_a_flood_of_output_is_refused_with_a_short_message(piece):
    with pytest.raises(UnreadableOutput) as caught:
        read_numbers(b"x\n" + piece * 2**22, 2)
    assert len(str(caught.value)) < 400


@quick
@given(
    st.lists(st.floats(allow_nan=False), min_size=1, max_size=5),
    st.sampled_from([" ", "\t", "\n", "\r\n", "   "]),
    st.sampled_from("eEdD"),
    st.text().map(lambda text: f"log: {text}!\n"),
)
def test_any_numbers_come_back_exactly(numbers, between, letter, banner):
    text = between.join(f"{number:.17e}".replace("e", letter) for number in numbers)
    assert read_numbers((banner + text).encode(), len(numbers)) == numbers


@quick
@given(st.binary() | st.text("0123456789+-.,eEdDinfa() \n").map(str.encode), st.integers(1, 3))
def test_any_output_is_read_or_refused(output, count):
    with contextlib.suppress(UnreadableOutput):
        assert len(read_numbers(output, count)) == count
