"""Writes the C++ that lets the driver name what it does not support, from CUDA's own headers."""

import re


def source(include_folder, runtime_calls):
    driver_header = (include_folder / "cuda.h").read_text("utf-8")
    runtime_header = (include_folder / "driver_types.h").read_text("utf-8")
    driver_calls = re.findall(r"\bcu[A-Z]\w+", _without_comments(driver_header))
    return "\n".join(
        [
            '#include "unsupported.h"',
            *(f"UNSUPPORTED({call})" for call in sorted({*driver_calls, *runtime_calls})),
            _namer("fake_device_attribute_name", "cudaDevAttr", runtime_header),
            _namer("fake_function_attribute_name", "CU_FUNC_ATTRIBUTE_", driver_header),
        ]
    )


def _without_comments(header):
    return re.sub(r"(?s)/\*.*?\*/", "", header)


def _namer(function, prefix, header):
    """A function from the values of an enumeration to their names."""
    names = {value: name for name, value in re.findall(rf"({prefix}\w+) *= *(\d+)", header)}
    cases = "".join(f'case {value}: return "{name}";' for value, name in names.items())
    return (
        f'extern "C" const char* {function}(int value) {{'
        f'switch (value) {{ {cases} default: return "an attribute that CUDA does not have"; }} }}'
    )
