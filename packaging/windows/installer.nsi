; Installs Tacit for the user who runs it, without an administrator. /S is silent.
Unicode true
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
Name "Tacit"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Tacit"
BrandingText "Tacit ${VERSION}"

!include MUI2.nsh
!include LogicLib.nsh
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Tacit"
!define MUI_ICON "${FILES}/tacit.ico"
!define MUI_UNICON "${FILES}/tacit.ico"
!define MUI_WELCOMEPAGE_TEXT "Tacit signs you in to web services without your password reaching a web page or a server.$\r$\n$\r$\nIt is installed for you alone, and starts when you log in."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Tacit will be removed. Your keychains stay in $LOCALAPPDATA\tacit."
!if "${GUI}" != "no"
  !define MUI_FINISHPAGE_RUN "$INSTDIR\tacit-gui.exe"
  !define MUI_FINISHPAGE_RUN_TEXT "Open Tacit"
!endif
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A running program cannot be overwritten, but can be moved aside for a later run to delete.
!macro Program name
  Delete "$INSTDIR\${name}"
  ${If} ${FileExists} "$INSTDIR\${name}"
    GetTempFileName $0 "$INSTDIR"
    Delete $0
    Rename "$INSTDIR\${name}" "$0.old"
  ${EndIf}
  File "${FILES}/${name}"
!macroend

Section
  SetOutPath "$INSTDIR"
  Delete "$INSTDIR\*.tmp.old"
  !insertmacro Program tacit.exe
  !insertmacro Program tacitw.exe
  File "${FILES}/tacit.ico" "${FILES}/licences.txt"
  !if "${GUI}" != "no"
    !insertmacro Program tacit-gui.exe
    CreateShortcut "$SMPROGRAMS\Tacit.lnk" "$INSTDIR\tacit-gui.exe" "" "$INSTDIR\tacit.ico"
  !endif
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "Tacit"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\tacit.ico"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1

  ; A silent run may have no desktop to start Tacit on.
  StrCpy $1 ""
  ${If} ${Silent}
    StrCpy $1 "--no-start"
  ${EndIf}
  ExecWait '"$INSTDIR\tacitw.exe" service install $1' $0
  ${If} $0 != 0
    MessageBox MB_ICONEXCLAMATION "Tacit is installed, but could not be started. To see why, run in a terminal:$\r$\n$INSTDIR\tacit.exe doctor" /SD IDOK
    SetErrorLevel 1
  ${EndIf}
SectionEnd

; Only our own files are named, so a keychain is safe wherever it is.
Section Uninstall
  ; An open app would start the daemon again.
  ${Do}
    Delete "$INSTDIR\tacit-gui.exe"
    ${IfNot} ${FileExists} "$INSTDIR\tacit-gui.exe"
      ${Break}
    ${EndIf}
    MessageBox MB_RETRYCANCEL "Quit the Tacit app, also in the notification area, then choose Retry." /SD IDCANCEL IDRETRY +2
    Abort "The Tacit app is still open."
  ${Loop}
  ExecWait '"$INSTDIR\tacitw.exe" service uninstall'
  ExecWait '"$INSTDIR\tacitw.exe" stop'
  ; The daemon's file is in use for a moment after it has stopped answering.
  ${For} $1 1 50
    ClearErrors
    Delete "$INSTDIR\tacit.exe"
    Delete "$INSTDIR\tacitw.exe"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 200
  ${Next}
  Delete "$INSTDIR\*.tmp.old"
  Delete "$INSTDIR\tacit.ico"
  Delete "$INSTDIR\licences.txt"
  Delete "$INSTDIR\uninstall.exe"
  Delete "$SMPROGRAMS\Tacit.lnk"
  RMDir "$INSTDIR"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
