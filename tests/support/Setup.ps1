# Dot-sourced by every Pester file: imports the built module and defines the helpers that tests share.
. "$PSScriptRoot/../../build/Common.ps1"
$ModulePath = Join-Path $RepositoryRoot LpcUsb.psd1
$Corpus = Get-CorpusPath
Import-Module $ModulePath

function ConvertTo-Hex([byte[]] $Bytes) { [BitConverter]::ToString([byte[]]@($Bytes | Where-Object { $null -ne $_ })).Replace('-', ' ') }

# Runs a script that must write exactly one non-terminating error with this id, and returns that error.
function Assert-Error([string] $Id, [scriptblock] $Script, [string] $Like = '*') {
    $ErrorActionPreference = 'Continue'
    $errors = @(& $Script 2>&1 | Where-Object { $_ -is [Management.Automation.ErrorRecord] })
    $errors.Count | Should -Be 1 -Because "one $Id error is expected, and there were: $errors"
    $errors[0].FullyQualifiedErrorId | Should -BeLike "$Id,*" -Because $errors[0].ToString()
    $errors[0].ToString() | Should -BeLike $Like
    $errors[0]
}

# Runs a script in a new PowerShell that has imported the module, and returns its lines. It must end by itself, with exit code 0.
function Invoke-InNewProcess([string] $Script, [hashtable] $Environment = @{}) {
    $program, $arguments = Get-PowerShellCommand
    $start = [Diagnostics.ProcessStartInfo]@{ FileName = $program; RedirectStandardOutput = $true }
    $text = "`$ErrorActionPreference = 'Stop'; `$ModulePath = '$ModulePath'; Import-Module `$ModulePath; $Script"
    $encoded = [Convert]::ToBase64String([Text.Encoding]::Unicode.GetBytes($text))
    @($arguments) + '-NoProfile', '-NonInteractive', '-OutputFormat', 'Text', '-EncodedCommand', $encoded |
        Where-Object { $_ } | ForEach-Object { $start.ArgumentList.Add($_) }
    $Environment.Keys | ForEach-Object { $start.Environment[$_] = $Environment[$_] }
    $process = [Diagnostics.Process]::Start($start)
    $output = $process.StandardOutput.ReadToEndAsync()
    if (-not $process.WaitForExit(120000)) { $process.Kill(); throw 'The process did not end.' }
    $process.ExitCode | Should -Be 0 -Because $output.Result
    $output.Result -split '\r?\n' -ne ''
}

# Ends a test that Wine cannot run. Windows itself runs it.
function Skip-UnderWine([string] $Because) {
    if ($IsWindows -and (Test-Path HKLM:\Software\Wine)) { Set-ItResult -Skipped -Because $Because }
}

function Wait-Until([scriptblock] $Condition) {
    $clock = [Diagnostics.Stopwatch]::StartNew()
    while (-not (& $Condition)) {
        if ($clock.Elapsed.TotalSeconds -gt 60) { throw "This never came true: $Condition" }
        Start-Sleep -Milliseconds 10
    }
}

# The number that the reference board puts in the first four bytes of a report.
filter Get-ReportNumber { [BitConverter]::ToInt32($_.Data, 0) }
