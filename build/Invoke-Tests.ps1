# Prepares and runs suites of Suites.psd1, and ends with the sum of their counts.
param([string[]] $Suite, [switch] $All, [string] $Filter)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/Common.ps1"
$total = @{ Passed = 0; Failed = 0; Skipped = 0 }

# Says what a suite needs and this machine lacks, if anything.
function Get-Obstacle([hashtable] $Definition, [string[]] $MissingPackages) {
    $packages = $Definition.Packages | Where-Object { $_ -in $MissingPackages }
    if ($packages) { return "Debian's $($packages -join ', ')" }
    $lacksCorpus = $Definition.Group -eq 'Corpus' -and -not (Test-Path (Get-CorpusPath))
    if ($lacksCorpus) { return 'a corpus in the folder that LPCUSB_CORPUS names' }
}

function Build-TestProject([string] $Name, [string] $Framework) {
    Invoke-Dotnet build "$RepositoryRoot/tests/$Name" --configuration Release --framework $Framework '-p:RunAnalyzers=false'
}

# Suites share projects and tools, so these are made ready before any suite starts.
function Initialize-Suite([hashtable[]] $Definition) {
    $null = Get-ToolPath Pester
    $onDotnet = $Definition.ForEach{ $_.Xunit; $_.Build } | Where-Object { $_ } | Select-Object -Unique
    foreach ($name in $onDotnet) { Build-TestProject $name net10.0 }
    foreach ($name in $Definition.Mono | Where-Object { $_ }) { Build-TestProject $name net472 }
    foreach ($name in $Definition.Shell | Where-Object { $_ }) { Build-TestProject $name net8.0 }
}

# Shows a line that a suite has printed, or adds its counts to the total.
filter Receive-SuiteOutput {
    if ($_ -isnot [hashtable]) { Write-Host $_; return }
    foreach ($outcome in $_.Keys) { $total[$outcome] += $_[$outcome] }
}

if ($All -and $Suite) { throw 'Give -All or -Suite, and not both.' }
if ($All) { $Suite = 'Sdk', 'Rigs', 'Corpus' }
if (-not $Suite) { $Suite = 'Sdk' }
$chosen = & "$PSScriptRoot/Get-Suite.ps1" $Suite
$missing = & "$PSScriptRoot/Install-Packages.ps1" $Suite
$leftOut, $runnable = @($chosen).Where({ Get-Obstacle $_ $missing }, 'Split')
$total[$env:CI ? 'Failed' : 'Skipped'] += $leftOut.Count

if ($runnable.Count) { Initialize-Suite $runnable }
if ($runnable.Count -eq 1) { & "$PSScriptRoot/Invoke-Suite.ps1" $runnable[0] $Filter | Receive-SuiteOutput }
if ($runnable.Count -gt 1) {
    & "$PSScriptRoot/Invoke-SideBySide.ps1" $runnable $Filter -Lanes ([Environment]::ProcessorCount) | Receive-SuiteOutput
}

# One suite may have no match for a filter, but a run in which none has is a mistyped filter, and must not pass.
if ($Filter -and -not ($total.Passed + $total.Failed + $total.Skipped)) {
    Write-Host "No xunit test or Pester file of these suites has '$Filter' in its name. Check -Filter and -Suite."
    $total.Failed++
}
foreach ($definition in $leftOut) { Write-Host "$($definition.Name) was not run. It needs $(Get-Obstacle $definition $missing)." }
if ($missing) { Write-Host "On x86-64 Debian: sudo apt-get update && sudo apt-get install -y $missing" }
Write-Host "$($total.Passed) passed, $($total.Failed) failed, $($total.Skipped) skipped"
exit [int]($total.Failed -gt 0)
