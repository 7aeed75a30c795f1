import importlib
import os
import subprocess
import sys
import textwrap

import pytest

from welcore._plugins import discovery, registry


class Site:
    """A folder on sys.path, into which tests install distributions as pip would."""

    def __init__(self, folder):
        self.folder = folder
        self.modules = []

    def install(self, name, source, *, version="1.0", entry_point="plugin", target="", folder=None):
        module = name.replace("-", "_")
        info = (folder or self.folder) / f"{module}-{version}.dist-info"
        info.mkdir(parents=True)
        (info.parent / f"{module}.py").write_text("import welcore\n" + textwrap.dedent(source), encoding="utf-8")
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[welcore]\n{entry_point} = {module}{target}\n")
        self.modules.append(module)
        importlib.invalidate_caches()
        return info

    def install_model(self, distribution, name, **options):
        source = f"""
            import numpy as np

            class Tilt:
                name = {name!r}
                parameters = ("alpha", "beta")
                start = (0.0, 0.0)
                def log_phi(self, x, theta): return theta[0] + theta[1] * x
                def h1(self, theta): return 1.0
                def h2(self, x): return x

            @welcore.hookimpl
            def welcore_models(): return [Tilt]
        """
        return self.install(distribution, source, **options)

    def install_provider(self, distribution, name, schemes, priority=0, **options):
        source = f"""
            import numpy as np

            class Counting:
                name = {name!r}
                schemes = {schemes!r}
                priority = {priority}
                def npmle(self, sample):
                    atoms, index = np.unique(sample.left, return_inverse=True)
                    return welcore.Distribution(atoms, np.bincount(index, sample.counts) / sample.n)

            @welcore.hookimpl
            def welcore_providers(): return [Counting()]
        """
        return self.install(distribution, source, **options)

    def run(self, source, *flags):
        """Run a script in a fresh Python that sees this folder."""
        script = self.folder / "script.py"
        script.write_text(textwrap.dedent(source), encoding="utf-8")
        command = [sys.executable, *flags, str(script)]
        path = os.pathsep.join(filter(None, [str(self.folder), os.environ.get("PYTHONPATH")]))
        done = subprocess.run(
            command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": path}, timeout=300
        )
        assert done.returncode == 0, done.stderr
        return done


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("WELCORE_DISABLE_PLUGINS", raising=False)
    monkeypatch.setattr(registry, "_default", None)
    discovery._package_origin.cache_clear()
    site = Site(tmp_path)
    yield site
    for module in site.modules:
        sys.modules.pop(module, None)
    discovery._package_origin.cache_clear()
