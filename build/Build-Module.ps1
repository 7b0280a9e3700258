# Compiles the module and lays out bin/, which LpcUsb.psd1 loads.
. "$PSScriptRoot/Common.ps1"
$source = Join-Path $RepositoryRoot src/LpcUsb.PowerShell
$compiled = Join-Path $RepositoryRoot artifacts/bin/LpcUsb.PowerShell/release
$bin = Join-Path $RepositoryRoot bin

Invoke-Dotnet build $source --configuration Release '-p:RunAnalyzers=false'

Clear-Bin $bin
Copy-Item "$compiled/LpcUsb.*.dll", "$compiled/HidSharp.dll", "$compiled/HidSharp.LICENSE.txt", "$source/LpcUsb.Types.ps1xml" $bin

# Each format file adds to the time of Import-Module, so the views ship as one.
$formats = [xml]'<Configuration><ViewDefinitions /></Configuration>'
foreach ($file in Get-ChildItem "$source/Formats/*.ps1xml") {
    foreach ($view in ([xml](Get-Content $file -Raw)).SelectNodes('/Configuration/ViewDefinitions/View')) {
        $null = $formats.DocumentElement.FirstChild.AppendChild($formats.ImportNode($view, $true))
    }
}
$formats.Save((Join-Path $bin LpcUsb.Format.ps1xml))

$help = Join-Path $RepositoryRoot en-US/LpcUsb.PowerShell.dll-Help.xml
$inputs = Get-Item "$compiled/LpcUsb.PowerShell.*", "$RepositoryRoot/LpcUsb.psd1", "$PSScriptRoot/Write-Help.ps1"
if (-not (Test-Path $help) -or ($inputs.LastWriteTime -gt (Get-Item $help).LastWriteTime)) {
    Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$PSScriptRoot/Write-Help.ps1" "$compiled/LpcUsb.PowerShell.xml" $help
}
"Built. Load it with: Import-Module $(Join-Path $RepositoryRoot LpcUsb.psd1)"
