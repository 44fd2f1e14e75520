"""Takes a built zip through its whole life in the Blender module that runs this, and fails on any warning.

    python -m venv fresh && fresh/bin/pip install bpy==4.5.*
    unshare -rn fresh/bin/python tools/prove_extension.py dist/motor_babble-0.2.0-linux-x64-py3.11.zip
    fresh/bin/python tools/prove_extension.py dist

The environment should hold nothing but bpy. `unshare -rn` takes the network away. Given the folder of a release,
it serves that on the loopback address, and lets Blender choose its zip from there.
"""

import os
import subprocess
import sys
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

FINISHED = "The extension works"
EXPORTERS_NOTE = "WARNING: Baking animation because"  # glTF's, on any curve that holds still, in Blender 5.3.
ALARMS = ("warning", "error", "traceback", "policy violation")


def install_from_disk(archive: str) -> str:
    """Return the module of the repository that it went into."""
    import bpy

    validator = Path(bpy.utils.system_resource("SCRIPTS")) / "addons_core" / "bl_pkg" / "cli" / "blender_ext.py"
    subprocess.run([sys.executable, validator, "validate", archive], check=True)
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    return "user_default"


def install_from_server(folder: str) -> str:
    import bpy

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    repositories = bpy.context.preferences.extensions.repos
    for remote in [own for own in repositories if own.use_remote_url]:  # Nothing but our own server is to be asked.
        repositories.remove(remote)
    address = f"http://127.0.0.1:{server.server_port}/index.json"
    repository = repositories.new(name="Studio", module="studio", remote_url=address)
    bpy.context.preferences.system.use_online_access = True
    bpy.ops.extensions.repo_sync(repo_directory=repository.directory)
    bpy.ops.extensions.package_install(
        repo_directory=repository.directory, pkg_id="motor_babble", enable_on_install=True
    )
    server.shutdown()
    return "studio"


def live(source: str) -> None:
    import bpy  # isort: skip
    import addon_utils

    home = (install_from_server if Path(source).is_dir() else install_from_disk)(source)
    module = f"bl_ext.{home}.motor_babble"
    assert "scipy" not in sys.modules
    ops = bpy.ops.motor_babble
    ops.self_check()
    report = sys.modules[f"{module}.scene.activity"].SELF_CHECK
    assert not [line for line in report if line.startswith("FAILED")], report
    ops.add_template(template="cat")
    rig = bpy.context.object
    settings = rig.motor_babble
    settings.babble_frames = 1000
    settings.steps = 1
    settings.seconds = 4
    settings.shot.turn = 0.2
    for _ in range(2):
        ops.bake()
        assert settings.shot.good
        assert rig.animation_data.action.frame_range[1] > 90
    settings.shot.turn = 0
    settings.method.sketch = False
    is_light = not sys.modules[f"{module}.sim.engines"].is_installed("pybullet")
    for settings.engine in ("mujoco" if is_light else "pybullet", "mujoco"):
        ops.babble(wait=True)
        ops.train(wait=True)
        assert bpy.context.object.motor_babble.gaits[settings.gait_index].data
        settings.method.sketch = True
    settings.engine = "auto"
    ops.make_it_walk(wait=True)
    assert settings.previewing
    assert len(settings.gaits) == 4
    ops.draw_pictures()
    settings.clip.loop = settings.clip.markers = True
    settings.gait_index = 0
    settings.clip.key_error = 0.005
    ops.bake()
    for suffix in (".glb", ".fbx"):
        ops.export_clip(filepath=str(Path(f"cat{suffix}").resolve()))
    rig.animation_data_clear()
    assert not {"pybullet", "mujoco", "onnxruntime", "motor_babble"} & set(sys.modules)
    assert not addon_utils._extensions_warnings_get(), addon_utils._extensions_warnings_get()
    bpy.ops.preferences.addon_disable(module=module)
    assert not hasattr(bpy.types.Object, "motor_babble")
    repository = next(own for own in bpy.context.preferences.extensions.repos if own.module == home)
    bpy.ops.extensions.package_uninstall(repo_directory=repository.directory, pkg_id="motor_babble")
    assert not list(Path(bpy.utils.user_resource("EXTENSIONS")).rglob("pybullet*"))
    print(f"{FINISHED} in Blender {bpy.app.version_string}.", flush=True)
    os._exit(0)  # bpy can hang while Python shuts down.


def main(archive: str) -> None:
    with tempfile.TemporaryDirectory(prefix="prüfung 測試 ") as folder:
        environment = os.environ | {"BLENDER_USER_RESOURCES": folder, "TMPDIR": folder, "PYTHONPATH": ""}
        words = [sys.executable, Path(__file__).resolve(), Path(archive).resolve(), "--live"]
        done = subprocess.run(
            words, cwd=folder, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    if FINISHED not in done.stdout or any(alarm in done.stdout.replace(EXPORTERS_NOTE, "").lower() for alarm in ALARMS):
        sys.exit(done.stdout)
    print(done.stdout.splitlines()[-1])


if __name__ == "__main__":
    (live if "--live" in sys.argv else main)(sys.argv[1])
