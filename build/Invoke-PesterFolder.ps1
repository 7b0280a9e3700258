# Runs the Pester files of folders, separated by |, and prints the counts for Invoke-Tests.ps1, which may be outside a virtual machine.
param([string] $Pester, [string] $Folder, [string] $Filter)
Import-Module $Pester
$files = @(Get-ChildItem $Folder.Split('|') -Recurse -Filter *.Tests.ps1 | Where-Object Name -Like "*$Filter*")
if (-not $files) { 'counts 0/0/0'; return }

$configuration = New-PesterConfiguration
$configuration.Run.Path = $files.FullName
$configuration.Run.PassThru = $true
$configuration.Output.RenderMode = 'Plaintext'
$result = Invoke-Pester -Configuration $configuration
"counts $($result.PassedCount)/$($result.FailedCount + $result.FailedBlocksCount + $result.FailedContainersCount)/$($result.SkippedCount)"
