Option Explicit

Private WithEvents host As Application
Private waiting As Object

Private Sub Workbook_Open()
    Dim book As Object
    Set host = Application
    For Each book In Application.Workbooks
        XlaggriskConnect book
    Next book
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    If Wb.IsAddin Then Exit Sub
    ' A workbook that is leaving Protected View cannot be changed until it is active.
    If Application.ProtectedViewWindows.Count > 0 Then
        Set waiting = Wb
    Else
        XlaggriskConnect Wb
    End If
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Not Wb Is waiting Then Exit Sub
    Set waiting = Nothing
    XlaggriskConnect Wb
End Sub
