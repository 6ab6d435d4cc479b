"""The editor's modules, joined into one."""

import subprocess
from graphlib import CycleError

import pytest

from har_studio.web.editor.bundle import bundle


def write(folder, **modules):
    for name, source in modules.items():
        (folder / f"{name}.js").write_text(source)
    return folder / "main.js"


def test_modules_keep_their_own_names_and_run_once(tmp_path):
    entry = write(
        tmp_path,
        counter="let count = 0;\nexport function next() {\n  return ++count;\n}\n",
        tens='import * as counter from "./counter.js";\nconst count = 10;\n'
        "export const next = () => count * counter.next();\n",
        main='import {\n  next as ones,\n} from "./counter.js";\n'
        'import { next } from "./tens.js";\nexport const found = [ones(), next(), ones()];\n',
    )
    script = bundle(entry) + "console.log(found.join());"
    ran = subprocess.run(
        ["node", "--input-type=module"], input=script.encode(), capture_output=True
    )
    assert ran.stdout == b"1,20,3\n"


@pytest.mark.parametrize("line", ["export let changing;", "export default 1;", 'import "./x.js";'])
def test_a_form_that_would_change_its_meaning_is_refused(tmp_path, line):
    with pytest.raises(ValueError, match=r"main\.js has a line that cannot be bundled"):
        bundle(write(tmp_path, main=line))


def test_a_cycle_is_refused(tmp_path):
    imports = 'import * as it from "./{}.js";'.format
    with pytest.raises(CycleError):
        bundle(write(tmp_path, main=imports("other"), other=imports("main")))
