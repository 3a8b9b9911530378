"""Few names. MicroPython keeps each spelling on its heap for good, unless it has it already."""

import ast
import itertools
import keyword
import string
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from io import BytesIO
from types import GeneratorType

from brakewatch.preprocess.bundle_symbols import MEMBER

# The firmware's attributes that are also MicroPython's own. A test holds this to its stubs.
_DEVICE_WORDS = "active alarm any buffer exec feed init irq line lines memory mode rect text value"
_KINDS = (type, int, str, bytearray, list, dict, set, range, OSError, BytesIO, GeneratorType)
_THEIRS = {*_DEVICE_WORDS.split(), *(name for kind in _KINDS for name in dir(kind))}
# Words that a board's MicroPython has in its flash, and that mean nothing to its compiler.
_FREE_WORDS = """
abs all any bin callable chr compile complex delattr dict dir divmod enumerate eval exec filter
float frozenset getattr globals hasattr hash help hex id input isinstance issubclass iter list
locals min oct ord pow print property repr reversed round set setattr slice sum tuple type zip acos
acosh asin asinh atan atan2 atanh ceil copysign cos cosh degrees erf erfc exp expm1 fabs factorial
floor fmod frexp gamma inf isclose isfinite isinf isnan ldexp lgamma log log10 log2 modf nan phase
pi polar radians sin sinh sqrt tan tanh tau trunc math cmath real imag center count endswith find
format fromhex index islower isspace isupper lower lstrip partition rfind rindex rpartition rsplit
rstrip splitlines startswith strip upper add clear copy difference discard extend fromkeys get
insert intersection isdisjoint issubset issuperset items key keys pop popitem popleft reverse
setdefault sort union update values chdir getcwd ilistdir mount rename rmdir sep statvfs sync umount
uname unlink urandom choice getrandbits randint random randrange seed uniform heapify heappop
heappush heapq gmtime localtime mktime sleep sleep_us ticks_add ticks_cpu ticks_us calcsize dump
dumps flush group hexlify loads readline readlines search sub tell unhexlify deque namedtuple
collections errno errorcode hashlib sha1 sha256 digest argv byteorder exit maxsize modules stderr
version little builtins bytecode blit ellipse hline pixel poly scroll modify unregister disable
enable isenabled schedule EACCES EAGAIN EALREADY EBADF EEXIST EINVAL EIO EISDIR ENOBUFS ENODEV
ENOENT ENOMEM EPERM INT8 INT16 INT32 INT64 UINT8 UINT16 UINT32 UINT64 FLOAT32 FLOAT64 ARRAY PTR VOID
ADC PWM SPI Signal Timer deinit irq off on idle baudrate bits parity firstbit polarity sck miso mosi
period callback handler trigger pull mode duty_ns duty_u16 invert flow rts cts timeout_char txdone
sendbreak scan writevto datetime deepsleep lightsleep bitstream unique_id bootloader mem8 mem16
opt_level qstr_info mem_info stack_use kbd_intr sizeof addressof bytes_at ioctl readblocks
writeblocks mkfs encoding getvalue separators encrypt decrypt aes
"""
# The Pico's has these too, and the names of its pins.
_PICO_WORDS = """
abs_tol acquire addr addrsize align alt appendleft arg asr board bswap buf buffering busy cancel
channel closure clz cmp code config coro cpsid cpsie cpu crc8 ctrl data default deleter doc done
dupterm execfile flags function generator getter groups high ibuf indices iterable iterator keepends
label ldr ldrb ldrex ldrh lock locked low lsl lsr mem memaddr module mov movt movw movwt mrs mtime
newline nodename nop onewire peek platform prog progsize ps1 ps2 push put rb rbit re readbit
readbyte readonly readsize registers rel_tol sd sdiv setter shift single stall strb strex strh
sysname time_ns toggle uctypes udiv usys vcmp vfs vldr vmov vmrs vneg vsqrt vstr wfi writebit
writebyte ws ALT AUTO BF_LEN BF_POS CTS DMA GPCK GS8 GZIP I2S INT LED LONG LSB MONO MSB MVLSB NATIVE
PERIODIC PIO0 PIO1 RGB565 RTS RX SHORT SIO STEREO TX UINT ULONG USB USHORT ZLIB accept aclose
asyncio attr autopull autopush awrite backlog bdev bind block bpp cond connect context core dec
delay dest diff drain er esp event exc fs funcs future gather gpio host humidity idx ifempty iffull
instr isr jmp labels listen loop measure mod noblock null osr out ow pc peername pindirs poller pyb
pyboard rel req required rom run sgen side socket src ssl sz task tb timing value2 wait waiter
waiting wrap x y
"""
_ONE_BYTE = 120  # bytecode takes a byte for the names that a module mentions first, and else two


def shorten(
    trees: list[ast.Module], public: Collection[str], spent: Iterable[ast.stmt] = ()
) -> dict[str, str]:
    """Globals, attributes and parameters share the same few names. `public` symbols keep theirs.

    Returns the new names by the old, first those commonest in what is not `spent` at the start.
    """
    nodes = [node for tree in trees for node in ast.walk(tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    places = [(node, field) for node in nodes if (field := _name_field(node))]
    uses = Counter(_name(node, field) for node, field in places)
    gone = (node for each in spent for node in ast.walk(each))
    uses.subtract(_name(node, field) for node in gone if (field := _name_field(node)))
    taken = {_plain(name) for name in uses if ":" not in name or name in public} | keywords
    fresh = (name for name in _spellings() if name not in taken and not keyword.iskeyword(name))
    short = list(dict.fromkeys(itertools.islice(fresh, len(uses))))

    own = own_attributes(nodes)
    attributes = [name for name, _ in uses.most_common() if name in own]
    symbols = [name for name, _ in uses.most_common() if ":" in name and name not in public]
    new = dict(zip(attributes, short, strict=False)) | dict(zip(symbols, short, strict=False))
    functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    inner = {node for each in functions for part in each.body for node in ast.walk(part)}
    for function in set(functions) - inner:
        mentioned = {new.get(each.id) for each in ast.walk(function) if isinstance(each, ast.Name)}
        _rename_parameters(function, (name for name in short if name not in mentioned), keywords)
    for node, field in places:
        name = _name(node, field)
        setattr(node, field, new.get(name, _plain(name)))
    for node in nodes:
        if isinstance(node, ast.Global):
            node.names = [new[name] for name in node.names]
    return new


def first_mention(names: Mapping[str, str]) -> ast.stmt:
    """Of the commonest names, for a module to begin with."""
    commonest = [new for old, new in names.items() if ":" in old][:_ONE_BYTE]
    return ast.parse(" = ".join([*commonest, "None"])).body[0]


def _plain(name: str) -> str:
    return name.removeprefix(MEMBER).rpartition(":")[2]


def own_attributes(nodes: list[ast.AST]) -> set[str]:
    """Those that the firmware defines, and that no object of MicroPython's has too."""
    defined, spelt_out = set(), set()
    for node in nodes:
        match node:
            case ast.Attribute(_, name, ast.Store()):
                defined.add(MEMBER + name)
            case ast.Attribute(ast.Name(module), name) if module.endswith(":"):
                spelt_out.add(MEMBER + name)
            case ast.Constant(str(name)):
                spelt_out.add(MEMBER + name)
            case ast.FunctionDef(name) | ast.Name(name, ast.Store()) if name.startswith(MEMBER):
                defined.add(name)
    return {name for name in defined - spelt_out if name[1:] not in _THEIRS and name[-2:] != "__"}


def _rename_parameters(
    function: ast.FunctionDef, short: Iterable[str], keywords: Collection[object]
) -> None:
    names = (each.arg for each in function.args.args if each.arg not in keywords)
    new = dict(zip(names, short, strict=False))
    for part in (*function.args.args, *function.body):
        for node in [part] if isinstance(part, ast.arg) else ast.walk(part):
            if (field := _name_field(node)) and _name(node, field) in new:
                setattr(node, field, new[_name(node, field)])


def _name_field(node: ast.AST) -> str:
    if isinstance(node, ast.alias):
        return "asname" if node.asname else "name"
    return next((each for each in ("id", "attr", "arg", "name") if getattr(node, each, None)), "")


def _name(node: ast.AST, field: str) -> str:
    return MEMBER * (field == "attr") + str(getattr(node, field))


def _spellings() -> Iterator[str]:
    yield from (_FREE_WORDS + _PICO_WORDS).split()
    yield from (f"GPIO{number}" for number in range(30))
    yield from (f"GP{number}" for number in range(23))
    for length in itertools.count(1):
        yield from map("".join, itertools.product(string.ascii_letters, repeat=length))
