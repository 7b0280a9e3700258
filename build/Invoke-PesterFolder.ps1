# Runs the Pester files in the folders that Folder lists, separated by |. The counts are printed as passed/failed/skipped,
# because Invoke-Tests.ps1, which reads them, may be outside the virtual machine in which this runs.
param([string] $Pester, [string] $Folder, [string] $Filter)
Import-Module $Pester
$files = @(Get-ChildItem $Folder.Split('|') -Recurse -Filter *.Tests.ps1 | Where-Object Name -Like "*$Filter*")
if (-not $files) { 'counts 0/0/0'; return }

$configuration = New-PesterConfiguration
$configuration.Run.Path = $files.FullName
$configuration.Run.PassThru = $true
$configuration.Output.RenderMode = 'Plaintext'
$result = Invoke-Pester -Configuration $configuration
$failed = $result.FailedCount + $result.FailedBlocksCount + $result.FailedContainersCount
"counts $($result.PassedCount)/$failed/$($result.SkippedCount)"
