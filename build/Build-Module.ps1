# Compiles the module and lays out bin/, which LpcUsb.psd1 loads.
. "$PSScriptRoot/Common.ps1"
$source = Join-Path $RepositoryRoot src/LpcUsb.PowerShell
$compiled = Join-Path $RepositoryRoot artifacts/bin/LpcUsb.PowerShell/release
$bin = Join-Path $RepositoryRoot bin

function Test-Stale([string] $Path, [IO.FileSystemInfo[]] $Sources) {
    -not (Test-Path $Path) -or ($Sources.LastWriteTime -gt (Get-Item $Path).LastWriteTime)
}

Invoke-Dotnet build $source --configuration Release '-p:RunAnalyzers=false'

Clear-Bin $bin
Copy-Item "$compiled/LpcUsb.*.dll", "$compiled/HidSharp.dll", "$compiled/HidSharp.LICENSE.txt", "$source/LpcUsb.Types.ps1xml" $bin

# Other processes load the module's types for the views and the help, so that this one does not hold its files.
$formats = "$compiled/LpcUsb.Format.ps1xml"
$inputs = Get-Item "$compiled/LpcUsb.*.dll", "$source/Formats", "$source/Formats/*", "$source/*.ps1xml", "$PSScriptRoot/Write-Formats.ps1"
if (Test-Stale $formats $inputs) {
    Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$PSScriptRoot/Write-Formats.ps1" $bin "$source/Formats" $formats
}
Copy-Item $formats $bin

$help = Join-Path $RepositoryRoot en-US/LpcUsb.PowerShell.dll-Help.xml
$inputs = Get-Item "$compiled/LpcUsb.PowerShell.*", "$RepositoryRoot/LpcUsb.psd1", "$PSScriptRoot/Write-Help.ps1"
if (Test-Stale $help $inputs) {
    Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$PSScriptRoot/Write-Help.ps1" "$compiled/LpcUsb.PowerShell.xml" $help
}
"Built. Load it with: Import-Module $(Join-Path $RepositoryRoot LpcUsb.psd1)"
