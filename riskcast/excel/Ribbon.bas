Attribute VB_Name = "Ribbon"
Option Explicit

' Each button's tag names its action.
Public Sub OnRibbon(control As IRibbonControl)
    Launch control.Tag
End Sub
