"""Starts QGIS without a screen, with a profile of its own, and installs the plugin from its zip."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback, QgsProject

PROFILES = tempfile.TemporaryDirectory()
PLUGINS = Path(PROFILES.name, "profiles", "default", "python", "plugins")
os.environ |= {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": PROFILES.name}
APPLICATION = QgsApplication([], True, str(PLUGINS.parents[1]))
APPLICATION.initQgis()
with ZipFile(runpy.run_path(str(Path(__file__).parents[1] / "package.py"))["package"](Path(PROFILES.name))) as zipped:
    zipped.extractall(PLUGINS)
sys.path[:0] = [str(PLUGINS), str(Path(QgsApplication.pkgDataPath(), "python", "plugins"))]


class Feedback(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.steps, self.warnings, self.errors, self.percentages = [], [], [], []
        self.progressChanged.connect(self.percentages.append)

    def setProgressText(self, text):
        self.steps.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatal=False):
        self.errors.append(text)


@pytest.fixture(scope="session", autouse=True)
def plugin():
    """Found and started by QGIS's own plugin loader, from its metadata."""
    from processing.core.ProcessingConfig import ProcessingConfig
    from qgis import utils

    ProcessingConfig.initialize()
    utils.plugin_paths = [str(PLUGINS)]
    utils.updateAvailablePlugins()
    assert utils.pluginMetadata("landslip_qgis", "version")[0].isdigit()
    assert utils.loadPlugin("landslip_qgis")
    assert utils.startPlugin("landslip_qgis")
    yield
    assert utils.unloadPlugin("landslip_qgis")
    assert QgsApplication.processingRegistry().providerById("landslip") is None


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def feedback():
    return Feedback()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "土砂 災害 'é' & 100%"


@pytest.fixture
def run(project, feedback, folder):
    """Runs an algorithm as its dialog does: in another thread, and then its layers are loaded."""
    from processing.gui.Postprocessing import handleAlgorithmResults
    from qgis.core import QgsProcessingAlgRunnerTask
    from qgis.PyQt.QtCore import QEventLoop

    def run(name, parameters):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"landslip:{name}")
        context, parameters = QgsProcessingContext(), {"OUTPUT": str(folder)} | parameters
        context.setProject(project)
        accepted, why = algorithm.checkParameterValues(parameters, context)
        assert accepted, why
        task, outputs, loop = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback), {}, QEventLoop()
        if not task.isCanceled():
            task.executed.connect(lambda _, results: (outputs.update(results), loop.quit()))
            QgsApplication.taskManager().addTask(task)
            loop.exec()
        if feedback.errors:
            raise QgsProcessingException(feedback.errors.pop())
        handleAlgorithmResults(algorithm, context)
        return outputs

    return run


@pytest.fixture(scope="session")
def landslip():
    """Runs the command itself."""
    command = shutil.which("landslip")
    assert command, "landslip is not on the PATH"
    return lambda *words: subprocess.run([command, *map(str, words)], check=True, capture_output=True)


@pytest.fixture(scope="session")
def valley(landslip, tmp_path_factory):
    """The bundled example, with the command's own results of it."""
    home = tmp_path_factory.mktemp("valley") / "山 谷"
    landslip("example", "valley", home)
    landslip("run", home / "study.toml", "--out", home / "results")
    return home
