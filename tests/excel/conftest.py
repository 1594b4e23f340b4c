import pytest

from tests.excel.office_bridge import Office, bridge_python
from tests.office import missing, soffice


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    soffice()
    if bridge_python() is None:
        missing("LibreOffice's Python bridge")
    with Office(tmp_path_factory.mktemp("office")) as running:
        yield running
