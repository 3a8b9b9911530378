"""The Pico's tightened code against mpy-cross's own, on an emulated core with random memory.

Real drives leave rare branches out. Here any word may be any of the function's own constants.
"""

import random
import struct
import zlib

import pytest
from rp2040py._cortex_m0_core import CortexM0Core

from brakewatch.boards.mpy_file import native_functions
from brakewatch.boards.sources import CORE_FILE, compile_bundle, compile_native, package_sources
from brakewatch.preprocess.bundle import CORE, bundle
from brakewatch.preprocess.expand import expand
from brakewatch.thumb.decode import decode
from brakewatch.thumb.tighten import tighten

CODE, RUNTIME, STUBS, MODULE, ARGUMENTS, STACK, END = (n << 20 for n in range(0x200, 0x207))
WORD = 0xFFFFFFFF
TRIES, MOST_STEPS = 12, 1500
# By its number in MicroPython's table, how many arguments a function takes, if not two.
TAKES = {5: 1, 7: 1, 15: 3, 16: 1, 18: 3, 27: 3, 31: 1, 32: 0, 33: 0, 34: 1, 44: 3}


class Bench:
    """Memory and MicroPython, whose answers depend only on the seed and on what is asked."""

    def __init__(self, code, choices, seed):
        self.seen, self._choices, self._seed = [], choices, seed
        self._code, self._written = code, {}
        self._core = CortexM0Core(self)

    def run(self):
        """Whether it has returned. `seen` then has its calls, its stores and its result."""
        core, kept = self._core, [4, 5, 6, 7]
        for register, value in enumerate([MODULE, 0, 0, ARGUMENTS, *kept]):
            core.registers[register] = value
        core.sp, core.lr, core.pc = STACK + 0x1000, END | 1, CODE
        for _ in range(MOST_STEPS):
            if core.pc == END:
                assert ([core.registers[n] for n in kept], core.sp) == (kept, STACK + 0x1000)
                self.seen.append(core.registers[0])
                return True
            if core.pc >> 20 == STUBS >> 20:
                self._call((core.pc - STUBS) // 4)
            else:
                core.execute_instruction()
        return False

    def _call(self, number):
        core = self._core
        assert core.sp % 8 == 0
        arguments = [core.registers[n] for n in range(TAKES.get(number, 2))]
        if number == 27:
            arguments[2:] = [self.read_uint32(arguments[2] + 4 * n) for n in range(arguments[1])]
        if number == 39:  # unpacks into the frame
            for n in range(arguments[1]):
                self.write_uint32(core.registers[2] + 4 * n, self._any(len(self.seen), n))
        if number in (30, 31):  # an iterator lies in the frame, whose place differs
            arguments[31 - number] = "frame"
        self.seen.append((number, *arguments))
        result = self._any(len(self.seen), *arguments)
        if number == 3 and arguments[1] > 3:  # a pointer, each to memory of its own
            result = len(self.seen) << 22
        for register, value in enumerate([0 if number == 32 else result, 0xBAD1, 0xBAD2, 0xBAD3]):
            core.registers[register] = value
        core.pc = core.lr & ~1

    def _any(self, *key):
        return self._choices[zlib.crc32(repr((self._seed, key)).encode()) % len(self._choices)]

    def _read(self, at, size):
        if CODE <= at < CODE + len(self._code):
            return int.from_bytes(self._code[at - CODE : at - CODE + size], "little")
        if at >> 20 == RUNTIME >> 20:
            return STUBS + at - RUNTIME | 1
        if at >> 20 == MODULE >> 20 and size == 4:  # the function, its module, their constants
            return {MODULE + 4: MODULE + 16, MODULE + 24: MODULE, MODULE + 28: MODULE + 32}.get(
                at, RUNTIME
            )
        return self._written.get((at, size), self._any(at) & (1 << 8 * size) - 1)

    def _write(self, at, size, value):
        self._written[at, size] = value = value & (1 << 8 * size) - 1
        if at >> 20 != STACK >> 20:
            self.seen.append((at, size, value))

    def __getattr__(self, name):
        verb, _, bits = name.partition("_uint")
        method = {"read": self._read, "write": self._write}[verb]
        setattr(self, name, lambda at, *value: method(at & WORD, int(bits) // 8, *value))
        return getattr(self, name)


def differences(plain, tight, tries=TRIES):
    numbers = {each.number for each in decode(plain)[0] if each.kind == "const"}
    near = [(number + step) & WORD for number in sorted(numbers) for step in (-1, 0, 0, 1)]
    choices = near + [0, 1, 0, 1000, 70_000, WORD - 5000] * (len(near) // 6 + 1)
    for seed in range(tries):
        before, after = Bench(plain, choices, seed), Bench(tight, choices, seed)
        returned, _ = before.run(), after.run()
        if before.seen != (after.seen if returned else after.seen[: len(before.seen)]):
            yield seed


def plain_functions(text):
    return native_functions(compile_native("test", text.encode(), "armv6m", tight=False))


def test_each_function_of_the_firmware_does_the_same_in_less_room():
    functions = plain_functions(bundle(expand(package_sources())).texts[CORE])
    for number, plain in enumerate(functions):
        assert len(tighten(plain)) < len(plain), f"function {number} has an unfamiliar shape"
        assert list(differences(plain, tighten(plain))) == [], f"function {number}"
    assert sum(len(tighten(each)) for each in functions) < 0.6 * sum(map(len, functions))


def random_function(chance, statements):
    """Long enough for the furthest kind of jump, and for several pools of constants."""

    def value(depth=2):
        if not depth or chance.random() < 0.25:
            large = chance.randrange(-(2**28), 2**28)
            return chance.choice(
                [*"abcde", "p[2]", "p[40]", "p[130]", "int(q[a & 7])", "0", "1", "256", large]
            )
        left, right = value(depth - 1), value(depth - 1)
        left = chance.choice("abc") if str(left).lstrip("-").isdigit() else left  # or it is folded
        sign = chance.choice([*"+-*&|^%", "//", "<<", ">>", "if", "or"])
        if sign in ("<<", ">>"):
            right = chance.choice([0, 1, 31, "(b & 15)"])
        return f"({left} {f'if {test()} else' if sign == 'if' else sign} {right})"

    def test():
        sign = chance.choice(["<", "<=", "==", "!=", ">", ">="])
        return f"{chance.choice('abcde')} {sign} {value(0)}"

    lines = ["@micropython.viper", "def f(p: ptr32, q: ptr8, a: int, b: int) -> int:"]
    lines += ["  c = d = e = a", "  for turn in range(2):"]
    for _ in range(statements):
        target = chance.choice([*"abcde", "p[2]", "p[40]", "p[130]", "p[c & 3]", "q[1]"])
        guard = chance.choice(["", "", f"if {test()}: ", f"if {test()} and not {test()}: "])
        lines.append(f"    {guard}{target} = {value()}")
    return "\n".join([*lines, "  return a + b + c + d + e\n"])


@pytest.mark.parametrize("statements", [3, 10, 120])
def test_random_functions_do_the_same(statements, monkeypatch):
    monkeypatch.setitem(globals(), "MOST_STEPS", 100 * statements + 200)
    chance = random.Random(statements)
    text = "".join(random_function(chance, statements) for _ in range(240 // statements))
    for plain in plain_functions(text):
        assert tighten(plain) != plain
        assert list(differences(plain, tighten(plain), 2)) == []


def test_a_wrong_condition_would_be_noticed():
    (plain,) = plain_functions("@micropython.viper\ndef f(a: int) -> int: return 5 if a < 1 else 6")
    halves = struct.unpack(f"<{len(tighten(plain)) // 2}H", tighten(plain))
    spoilt = [each ^ 0x600 if each >> 8 in (0xDA, 0xDB) else each for each in halves]  # < for <=
    assert list(differences(plain, struct.pack(f"<{len(spoilt)}H", *spoilt), 40))


def test_code_of_an_unfamiliar_shape_stays_as_it_is():
    text = "@micropython.viper\ndef f(a):\n  try: a()\n  finally: a()"
    (plain,) = plain_functions(text)
    assert tighten(plain) == plain


def test_a_picos_viper_functions_are_all_linked():
    module = compile_bundle(package_sources(), "armv6m")[CORE_FILE]
    made = bundle(expand(package_sources()), link=True)
    assert "advisor.prediction.kernel:stop_mm" in made.linked
    assert len(native_functions(module)) == 1


@pytest.mark.parametrize(
    ("body", "functions"),
    [
        ("return a + 1", 1),
        ("return int(len(b'ab'))", 2),
        ("return int(prepare())", 2),
        ("return int(0x7FFF0000)", 2),  # an object of its module, which only its code shows
    ],
)
def test_a_function_that_needs_its_module_stays_in_it(body, functions):
    viper = "@micropython.viper\ndef {}(a: int) -> int: {}\n"
    sources = {
        "advisor/rescue.py": "",
        "advisor/start.py": "def prepare(): pass",
        "advisor/launch.py": "from advisor.start import prepare\n"
        + viper.format("inner", body)
        + viper.format("outer", "return int(inner(a))")
        + "def main(): prepare(); _forget_start(); outer(1)\ndef _forget_start(): pass",
    }
    files = compile_bundle({path: text.encode() for path, text in sources.items()}, "armv6m")
    assert len(native_functions(files[CORE_FILE])) == functions
