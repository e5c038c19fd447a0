"""Takes the package's metadata from settings.ini.

The notebooks and the site's configuration ship inside the package, so that papers can
be run, and the site rendered, without a checkout.
"""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

parser = ConfigParser()
parser.read("settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]

# A line such as `lab_requirements = ...` defines the extra `lab`.
extras = {}
for key, value in settings.items():
    if key.endswith("_requirements"):
        extras[key.removesuffix("_requirements")] = value.split()

# Each folder of notebooks is installed as the data of a package under speecheeg.nbs.
packages = [*find_packages(include=["speecheeg*"]), "speecheeg.nbs"]
folders = {notebook.parent.name for notebook in Path("nbs").glob("[a-z]*/*.ipynb")}
packages += [f"speecheeg.nbs.{folder}" for folder in sorted(folders)]


class BuildWithSiteConfig(build_py):
    """Also copies _quarto.yml, which lies outside every package."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            target = Path(self.build_lib, "speecheeg", "nbs", "_quarto.yml")
            self.copy_file("_quarto.yml", str(target))


setup(
    version=settings["version"],
    description=settings["description"],
    install_requires=settings["requirements"].split(),
    extras_require=extras,
    packages=packages,
    package_dir={"speecheeg": "speecheeg", "speecheeg.nbs": "nbs"},
    package_data={"": ["*.ipynb"]},
    cmdclass={"build_py": BuildWithSiteConfig},
)
