"""Writes out what XlsxWriter leaves to Excel 2007's defaults.

Readers apply those defaults only in a workbook that Excel 2007 saved last. In any later one, a missing element
means smoothed lines, hidden axes and titles over the plot.
"""

from riskcast.cells.formats.xlsx.package import Element

_AXIS = (
    "axId scaling delete=0 axPos majorGridlines minorGridlines title numFmt majorTickMark=out minorTickMark=none "
    "tickLblPos spPr txPr crossAx crosses crossesAt"
)
_SERIES = "idx order tx spPr"

# Each element's children in the schema's order, as far as the last that needs a value.
_CHILDREN = {
    "chartSpace": "date1904 lang roundedCorners=0",
    "chart": "title autoTitleDeleted=0 pivotFmts view3D floor sideWall backWall plotArea legend plotVisOnly=0 "
    "dispBlanksAs=gap showDLblsOverMax=0",
    "title": "tx layout overlay=0",
    "legend": "legendPos legendEntry layout overlay=0",
    "catAx": f"{_AXIS} auto lblAlgn lblOffset tickLblSkip tickMarkSkip noMultiLvlLbl=0",
    "valAx": _AXIS,
    "barChart": "barDir grouping varyColors=0",
    "lineChart": "grouping varyColors=0",
    "scatterChart": "scatterStyle varyColors=0",
    "barChart/ser": f"{_SERIES} invertIfNegative=0",
    "lineChart/ser": f"{_SERIES} marker dPt dLbls trendline errBars cat val smooth=0",
    "scatterChart/ser": f"{_SERIES} marker dPt dLbls trendline errBars xVal yVal smooth=0",
    "dPt": "idx invertIfNegative=0 marker bubble3D=0",
    "dLbls": "dLbl numFmt spPr txPr dLblPos showLegendKey=0 showVal=0 showCatName=0 showSerName=0 showPercent=0 "
    "showBubbleSize=0",
}


def state_defaults(chart: Element, date1904: bool) -> None:
    """Adds to a chart's XML each setting that XlsxWriter left unsaid. `date1904` is that of its workbook."""
    _fill_in(chart, [f"date1904={date1904:d}"])
    for path, children in _CHILDREN.items():
        owners = [chart] if path == "chartSpace" else chart.findall(".//{*}" + path.replace("/", "/{*}"))
        for owner in owners:
            _fill_in(owner, children.split())
    # A tilt too slight to see, which XlsxWriter would round to none, stops labels from being broken or slanted.
    for labels in chart.iterfind(".//{*}catAx/{*}txPr/{*}bodyPr"):
        labels.attrib.update({"rot": "600", "vert": "horz"})


def _fill_in(owner: Element, children: list[str]) -> None:
    position, namespace = 0, owner.tag.rpartition("}")[0]
    last = {child.tag: child for child in owner}
    for child in children:
        name, _, default = child.partition("=")
        if (tag := f"{namespace}}}{name}") in last:
            position = owner.index(last[tag]) + 1
        elif default:
            owner.insert(position, owner.makeelement(tag, val=default))
            position += 1
