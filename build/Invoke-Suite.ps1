# Runs one suite of Suites.psd1, whose projects are built, in a process of its own. Returns the lines that it prints, then its counts.
param([hashtable] $Definition, [string] $Filter)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/Common.ps1"
$tests = Join-Path $RepositoryRoot tests
$results = Join-Path $RepositoryRoot artifacts/test-results
$counts = @{ Passed = 0; Failed = 0; Skipped = 0 }

function Get-RigCommand {
    switch ($Definition.Rig) {
        'usbfs-board' { "$tests/rigs/usbfs-board/run" }
        'pty-board' { "$tests/rigs/pty-board/run" }
        'windows-rig' { "$tests/windows/run" }
        'kernel-rig' { "$tests/kernel/run" }
    }
}

# Runs a program in the suite's rig, and returns the lines of its output and of its errors.
function Invoke-InRig([string[]] $Command) {
    $program, $arguments = @(Get-RigCommand) + $Command
    & $program @arguments 2>&1 | ForEach-Object { "$_" }
}

function Invoke-XunitSuite {
    $name = $Definition.Xunit
    $assembly = Get-Item "$RepositoryRoot/artifacts/bin/$name/release*/$name.dll" | Where-Object FullName -NotMatch 'net472'
    $report = Join-Path $results "$($Definition.Name).trx"
    $where = @($Definition.Where; if ($Filter) { "FullyQualifiedName~$Filter" }) -ne $null -join '&'
    Invoke-InRig @(
        'dotnet', 'test', $assembly.FullName
        '--logger', "trx;LogFileName=$report", '--results-directory', $results
        '--blame-hang-timeout', '5m', '--blame-hang-dump-type', 'none'
        if ($where) { '--filter', $where }
    )
    $counters = ([xml](Get-Content $report -Raw)).TestRun.ResultSummary.Counters
    $counts.Passed = [int]$counters.passed
    $counts.Failed = [int]$counters.failed
    $counts.Skipped = [int]$counters.total - [int]$counters.executed
}

# Mono is the nearest thing on Linux to the .NET Framework that Windows PowerShell runs on.
function Invoke-MonoSuite {
    $name = $Definition.Mono
    $report = Join-Path $results "$($Definition.Name).xml"
    Invoke-InRig @(
        'timeout', '600', 'mono', (Join-Path (Get-ToolPath xunit.runner.console) tools/net472/xunit.console.exe)
        "$RepositoryRoot/artifacts/bin/$name/release_net472/$name.dll", '-noappdomain', '-nologo', '-xml', $report
    )
    $counters = ([xml](Get-Content $report -Raw)).assemblies.assembly
    $counts.Passed = [int]$counters.passed
    $counts.Failed = [int]$counters.failed
    $counts.Skipped = [int]$counters.skipped
}

# The words that run Invoke-PesterFolder.ps1 with its first argument.
function Get-PesterCommand {
    $script = "$PSScriptRoot/Invoke-PesterFolder.ps1"

    # The Windows rig brings its own PowerShell and Pester.
    if ($Definition.Rig -eq 'windows-rig') { return $script, 'Pester' }

    $shell = $Definition.Shell ? "$RepositoryRoot/artifacts/bin/$($Definition.Shell)/release/pwsh" : (Get-PowerShellCommand)
    @($shell) + '-NoProfile', '-NonInteractive', '-File', $script, (Join-Path (Get-ToolPath Pester) tools/Pester.psd1)
}

function Invoke-PesterSuite {
    $folders = $Definition.Pester.ForEach{ "$tests/$_" } -join '|'
    $hasCounted = $false
    Invoke-InRig @(Get-PesterCommand; $folders; if ($Filter) { $Filter }) | ForEach-Object {
        if ($_ -notmatch '^counts (?<Passed>\d+)/(?<Failed>\d+)/(?<Skipped>\d+)$') { return $_ }
        foreach ($outcome in 'Passed', 'Failed', 'Skipped') { $counts[$outcome] = [int]$Matches[$outcome] }
        $hasCounted = $true
    }
    if (-not $hasCounted) { throw "The test process ended early, with exit code $LASTEXITCODE." }
}

"== $($Definition.Name)"
$clock = [Diagnostics.Stopwatch]::StartNew()
try {
    $null = New-Item $results -ItemType Directory -Force
    Remove-Item "$results/$($Definition.Name).*"
    if ($Definition.Xunit) { Invoke-XunitSuite }
    elseif ($Definition.Mono) { Invoke-MonoSuite }
    else { Invoke-PesterSuite }

    if ($LASTEXITCODE -and -not $counts.Failed) { throw "The test process ended with exit code $LASTEXITCODE." }
    if (-not $Filter -and -not ($counts.Passed + $counts.Failed)) { throw 'This suite ran no test.' }
}
catch {
    "$_"
    $counts.Failed++
}
'== {0} took {1:N0} s{2}' -f $Definition.Name, $clock.Elapsed.TotalSeconds, ($counts.Failed ? ' and FAILED' : '')
$counts
