import shutil
import subprocess

import pytest

from wattroute import errors
from wattroute.errors import shell_word


@pytest.mark.parametrize(
    ("text", "posix", "windows"),
    [
        ("out/größe-1.csv", "out/größe-1.csv", "out/größe-1.csv"),
        ("fleet.pads=2", "fleet.pads=2", "fleet.pads=2"),
        ("", '""', '""'),
        ("7 d", '"7 d"', '"7 d"'),
        ("Bob's", '"Bob\'s"', '"Bob\'s"'),
        ("R&D^2(1)", '"R&D^2(1)"', '"R&D^2(1)"'),
        ("=a", '"=a"', '"=a"'),
        ("a,b", "a,b", '"a,b"'),
        ("level=20%", "level=20%", '"level=20%"'),
        ("a b%PATH%", '"a b%PATH%"', '"a b"^%PATH^%'),
        ("$HOME", "'$HOME'", '"$HOME"'),
        ("now!", "'now!'", '"now!"'),
        (r"C:\farm\a.csv", r"'C:\farm\a.csv'", r"C:\farm\a.csv"),
        ("C:\\my farm\\", "'C:\\my farm\\'", r'"C:\my farm\\"'),
        ('name="a&b"', "'name=\"a&b\"'", '"name=""a&b"""'),
        (r"a\"b", r"""'a\"b'""", r'"a\\""b"'),
    ],
)
def test_a_word_is_quoted_for_the_platform(monkeypatch, text, posix, windows):
    monkeypatch.setattr(errors, "_ON_WINDOWS", False)
    assert shell_word(text) == posix
    monkeypatch.setattr(errors, "_ON_WINDOWS", True)
    assert shell_word(text) == windows


@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_a_real_shell_reads_each_word_back(monkeypatch, shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    monkeypatch.setattr(errors, "_ON_WINDOWS", False)
    signs = [chr(code) for code in range(32, 127)] + ["\t", "\n"]
    words = [word for sign in signs for word in (sign, f"{sign}a", f"a{sign}", f"a {sign}b{sign}")]
    script = r"printf '%s\0' " + " ".join(map(shell_word, words))
    printed = subprocess.run([shell, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.split("\0")[:-1] == words
