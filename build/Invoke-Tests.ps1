# Runs the suites of Suites.psd1, each in its own process, and ends with the sum of their counts.
param([string[]] $Suite, [string] $Filter)
. "$PSScriptRoot/Common.ps1"
. "$PSScriptRoot/Packages.ps1"
$tests = Join-Path $RepositoryRoot tests
$results = Join-Path $RepositoryRoot artifacts/test-results

function Get-RigCommand([hashtable] $Definition) {
    switch ($Definition.Rig) {
        'usbfs-board' { "$tests/rigs/usbfs-board/run" }
        'windows-rig' { "$tests/windows/run" }
        'kernel-rig' { "$tests/kernel/run" }
    }
}

function Build-TestProject([string] $Name, [string] $Framework = 'net10.0') {
    Invoke-Dotnet build "$tests/$Name" --framework $Framework --configuration Release '-p:RunAnalyzers=false'
}

function Invoke-XunitSuite([hashtable] $Definition) {
    $name = $Definition.Xunit
    Build-TestProject $name
    $assembly = Get-Item "$RepositoryRoot/artifacts/bin/$name/release*/$name.dll" | Where-Object FullName -NotMatch 'net472'
    $report = Join-Path $results "$($Definition.Name).trx"
    $where = @($Definition.Where; if ($Filter) { "FullyQualifiedName~$Filter" }) -ne $null -join '&'
    $program, $arguments = @(
        Get-RigCommand $Definition
        'dotnet', 'test', $assembly.FullName
        '--logger', "trx;LogFileName=$report", '--results-directory', $results
        '--blame-hang-timeout', '5m', '--blame-hang-dump-type', 'none'
        if ($where) { '--filter', $where }
    )
    & $program @arguments | Out-Host
    $crashed = $LASTEXITCODE -ne 0
    $counters = ([xml](Get-Content $report -Raw)).TestRun.ResultSummary.Counters
    @{
        Passed  = [int]$counters.passed
        Failed  = [Math]::Max([int]$counters.failed, [int]$crashed)
        Skipped = [int]$counters.total - [int]$counters.executed
    }
}

# Mono is the nearest thing on Linux to the .NET Framework that Windows PowerShell runs on.
function Invoke-MonoSuite([hashtable] $Definition) {
    $name = $Definition.Mono
    Build-TestProject $name net472
    $report = Join-Path $results "$($Definition.Name).xml"
    $program, $arguments = @(
        Get-RigCommand $Definition
        'mono', (Join-Path (Get-ToolPath xunit.runner.console) tools/net472/xunit.console.exe)
        "$RepositoryRoot/artifacts/bin/$name/release_net472/$name.dll", '-noappdomain', '-nologo', '-xml', $report
    )
    timeout 600 $program @arguments | Out-Host
    $crashed = $LASTEXITCODE -ne 0
    $counters = ([xml](Get-Content $report -Raw)).assemblies.assembly
    @{ Passed = [int]$counters.passed; Failed = [Math]::Max([int]$counters.failed, [int]$crashed); Skipped = [int]$counters.skipped }
}

function Invoke-PesterSuite([hashtable] $Definition) {
    if ($Definition.Build) { Build-TestProject $Definition.Build }

    # The Windows rig brings its own PowerShell and Pester.
    $hasOwnShell = $Definition.Rig -eq 'windows-rig'
    $shell = @(if (-not $hasOwnShell) { (Get-PowerShellCommand) + '-NoProfile', '-NonInteractive', '-File' })
    $pester = $hasOwnShell ? 'Pester' : (Join-Path (Get-ToolPath Pester) tools/Pester.psd1)
    $folders = $Definition.Pester.ForEach{ "$tests/$_" } -join '|'
    $program, $arguments = @(Get-RigCommand $Definition) + $shell +
        "$PSScriptRoot/Invoke-PesterFolder.ps1", $pester, $folders + @($Filter | Where-Object { $_ })
    $counts = $null
    & $program @arguments | ForEach-Object {
        if ($_ -match '^counts (?<Passed>\d+)/(?<Failed>\d+)/(?<Skipped>\d+)$') {
            $counts = @{ Passed = [int]$Matches.Passed; Failed = [int]$Matches.Failed; Skipped = [int]$Matches.Skipped }
        }
        else { Write-Host $_ }
    }
    if (-not $counts -or ($LASTEXITCODE -and -not $counts.Failed)) { throw "The test process ended with exit code $LASTEXITCODE." }
    $counts
}

function Invoke-Suite([hashtable] $Definition) {
    if ($Definition.Xunit) { Invoke-XunitSuite $Definition }
    elseif ($Definition.Mono) { Invoke-MonoSuite $Definition }
    else { Invoke-PesterSuite $Definition }
}

$all = (Import-PowerShellDataFile "$PSScriptRoot/Suites.psd1").Suites
$Suite = $Suite -split ',' -ne ''
$unknown = $Suite | Where-Object { $_ -notin $all.Name }
if ($unknown) { throw "There is no suite '$unknown'. Choose from: $($all.Name -join ', ')." }
$chosen = $all | Where-Object { -not $Suite -or $_.Name -in $Suite }
$missing = Install-DebianPackage ($chosen.Packages | Where-Object { $_ } | Sort-Object -Unique)
$null = New-Item $results -ItemType Directory -Force
$chosen.Name | ForEach-Object { Remove-Item "$results/$_.*" }

$total = @{ Passed = 0; Failed = 0; Skipped = 0 }
$leftOut = @()
$background = $null

# Shows what the suite in the background has printed, and takes its counts from the last line.
function Complete-Background {
    if (-not $script:background) { return }
    $lines = @($script:background | Receive-Job -Wait -AutoRemoveJob)
    $script:background = $null
    $lines | Select-Object -SkipLast 1 | Out-Host
    if ("$($lines[-1])" -match '^(?<Passed>\d+) passed, (?<Failed>\d+) failed, (?<Skipped>\d+) skipped$') {
        'Passed', 'Failed', 'Skipped' | ForEach-Object { $total[$_] += [int]$Matches[$_] }
    }
    else {
        $lines[-1] | Out-Host
        $total.Failed++
    }
}

foreach ($definition in $chosen) {
    if ($definition.Packages | Where-Object { $_ -in $missing }) {
        $leftOut += $definition.Name
        $total[$env:CI ? 'Failed' : 'Skipped']++
        continue
    }
    if ($definition.InBackground -and -not $Suite -and -not $Filter) {
        $command = @(Get-PowerShellCommand) + '-NoProfile', '-NonInteractive', '-File', $PSCommandPath, '-Suite', $definition.Name
        $background = Start-ThreadJob { $program, $arguments = $using:command; & $program @arguments 2>&1 | ForEach-Object { "$_" } }
        continue
    }
    if ($definition.Alone) { Complete-Background }
    Write-Host "== $($definition.Name)"
    $clock = [Diagnostics.Stopwatch]::StartNew()
    try { $counts = Invoke-Suite $definition }
    catch { Write-Host $_; $counts = @{ Failed = 1 } }
    if (-not $Filter -and -not ($counts.Passed + $counts.Failed)) { Write-Host 'This suite ran no test.'; $counts = @{ Failed = 1 } }
    foreach ($key in $counts.Keys) { $total[$key] += $counts[$key] }
    Write-Host ('== {0} took {1:N0} s{2}' -f $definition.Name, $clock.Elapsed.TotalSeconds, ($counts.Failed ? ' and FAILED' : ''))
}
Complete-Background

# One suite may have no match for a filter, but a run in which none has is a mistyped filter, and must not pass.
if ($Filter -and -not ($total.Passed + $total.Failed + $total.Skipped)) {
    Write-Host "No xunit test or Pester file of these suites has '$Filter' in its name. Check -Filter and -Suite."
    $total.Failed++
}
if ($leftOut) {
    Write-Host "Not run: $($leftOut -join ', '). On Debian or Ubuntu (x86-64) this line enables them:"
    Write-Host "  sudo apt-get update && sudo apt-get install -y $missing"
}
Write-Host "$($total.Passed) passed, $($total.Failed) failed, $($total.Skipped) skipped"
exit [int]($total.Failed -gt 0)
