# Writes the module's package for a PowerShell gallery, and the engine's for NuGet, into artifacts/.
param([string] $Destination = "$PSScriptRoot/../artifacts", [string] $LibUsbFolder)
. "$PSScriptRoot/Common.ps1"
$Destination = (New-Item $Destination -ItemType Directory -Force).FullName
$staged = Join-Path $RepositoryRoot artifacts/module/LpcUsb
$version = (Import-PowerShellDataFile "$RepositoryRoot/LpcUsb.psd1").ModuleVersion

if (Test-Path $staged) { Remove-Item $staged -Recurse }
Copy-Module $staged $LibUsbFolder
Remove-Item "$Destination/LpcUsb.*.nupkg"
Compress-PSResource -Path $staged -DestinationPath $Destination
Invoke-Dotnet pack "$RepositoryRoot/src/LpcUsb.Engine" --configuration Release --output $Destination '-p:RunAnalyzers=false'
(Get-Item "$Destination/LpcUsb.$version.nupkg", "$Destination/LpcUsb.Engine.$version.nupkg").FullName
