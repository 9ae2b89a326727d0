# SPDX-License-Identifier: GPL-2.0-only
"""Make a file of this project read as it would in the newest kernel."""

import re
import subprocess
from pathlib import Path

from cocci import Mismatch

TOP = Path(__file__).resolve().parents[2]
HEADERS = TOP / "include/linux/snapshot"

# A patch enables each of the first. The second are hooks for the explorer.
KINDS = ("PERCPU_SNAPSHOT_HAS_LAZY", "PERCPU_SNAPSHOT_HAS_BATCHED")
MODEL = ("CHUNK", "EPOCH_BITS", "LAZY_CREDIT", "STORE_BUFFER")

# What separates two words of a comment, which may be on two lines.
GAP = r"(?: |\n[ \t]*\* )"

# Each pattern, and what takes its place.
REWRITES = (
    (rf"(?:^/\*[^\n]*\*/\n)?(?:^#define (?:{'|'.join(KINDS)})\n)+\n", ""),
    (r"^/\* Internal: where a module holds.*\n(?:static inline.*\n)+\n", ""),
    (r"^#include <linux/snapshot/compat.h>\n", ""),
    (r"\bsnapshot_core\.c\b", "lib/percpu_snapshot.c"),
    (r"\bsnapshot_(lazy|batched)\.c\b", r"lib/percpu_snapshot_\1.c"),
    (r'^#include "(?:.*/)?(?:percpu_)?(\w+\.h)"',
     r'#include "percpu_snapshot_\1"'),
    (r"snapshot_(hrtimer_setup\(.*), ", r"\1, CLOCK_MONOTONIC, "),
    # What is not in the series.
    (r"(?:^ \*\n)?^ \* checkpatch: .*\n", ""),
    (rf"[;.]{GAP}[Ll]itmus{GAP}tests?:{GAP}[\w-]+(?=[.)])", ""),
    (rf", and{GAP}Documentation/correctness.rst lists the pairs", ""),
    (r"<linux/snapshot.h> or\n \* ", ""),
    (r"^ \*\n \* For names, files in sysfs.*\n.*\n", ""),
    (r"^ \* The torture module and the conformance suite.*\n", ""),
    (r"^/\*.*\*/\nstatic inline \w+ ledger_(may_update|modify)\("
     r"(?s:.*?)^}\n\n", ""),
    # checkpatch allows no yield(), even in a test.
    (r"\byield\(\);", "usleep_range(1, 2);"),
)


def unifdef(file: Path, enabled: set[str]) -> str:
    options = [
        "-DCONFIG_PERCPU_SNAPSHOT",
        *(f"-{'D' if kind in enabled else 'U'}{kind}" for kind in KINDS),
        *(f"-USNAPSHOT_{hook}" for hook in MODEL),
    ]
    run = subprocess.run(
        ["unifdef", "-x2", "-B", *options, str(file)],
        capture_output=True, text=True, check=False,
    )
    if run.returncode:
        raise Mismatch(run.stderr)
    return run.stdout


def without_compatibility(text: str) -> str:
    """Spell out compat.h's names. Its first definitions are the newest."""
    compat = (HEADERS / "compat.h").read_text()
    for name, value in re.findall(r"\n#if .*\n#define (\w+)\t+(.*)", compat):
        text = re.sub(rf"\b{name}\b", value, text)
    return text


def without_engines(text: str) -> str:
    """From engine.h, the tests want only the names of the promises."""
    engine = (HEADERS / "engine.h").read_text()
    promises = "".join(re.findall(r"#define .*\tBIT\([0-5]\)\n", engine))
    return text.replace(
        "#include <linux/snapshot/engine.h>\n",
        f"#include <linux/percpu_snapshot.h>\n\n{promises}",
    )


def without_case_list(text: str) -> str:
    """checkpatch allows no macro that is a bare list, so spell it out."""
    macro = r"/\* check.*\n#define CASES_OF_EVERY_KIND \\\n((?:.+\n)+)\n"
    cases = re.findall(macro, (TOP / "kunit/percpu_cases.h").read_text())[0]
    return re.sub(macro, "", text).replace(
        "\tCASES_OF_EVERY_KIND", cases.replace(" \\", "").rstrip()
    )


def export(file: Path, enabled: set[str]) -> str:
    text = unifdef(file, enabled)
    for remove in without_compatibility, without_engines, without_case_list:
        text = remove(text)
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.M)
    return text
