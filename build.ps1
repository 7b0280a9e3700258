#Requires -Version 7.4
<#
.SYNOPSIS
Builds, tests, packages and installs LpcUsb.
.EXAMPLE
./build.ps1 Test -All
Runs every test, also those that need a rig or the corpus.
.EXAMPLE
./build.ps1 Test -Suite Module -Filter Pipes
Runs the Pester files in tests/module whose names contain "Pipes".
.EXAMPLE
./build.ps1 Uninstall -Scope AllUsers -WhatIf
Shows the versions that are installed for all users, and removes none.
#>
[CmdletBinding()]
param(
    [ValidateSet('Build', 'Demo', 'Test', 'Lint', 'Benchmark', 'Package', 'Install', 'Uninstall')]
    [string] $Task = 'Build',

    # For Test: the suites or groups to run, as named in build/Suites.psd1. The default is those that need only the .NET SDK.
    [string[]] $Suite,

    # For Test: every suite. As root, this installs the Debian packages that the rigs need.
    [switch] $All,

    # For Test: only the xunit tests or Pester files whose names contain this text. For Benchmark: only those benchmarks.
    [string] $Filter,

    # For Package and Install: a folder, such as an unpacked libusb release, whose libusb-1.0.dll files to bundle.
    [string] $LibUsbFolder,

    # For Benchmark: one short run of each, which takes under three minutes and is noisier.
    [switch] $Quick,

    # For Benchmark: a LibUsbDotNet.dll, to measure it too.
    [string] $LibUsbDotNet,

    # For Install and Uninstall: whose module folder. AllUsers needs root, or on Windows an administrator.
    [ValidateSet('CurrentUser', 'AllUsers')]
    [string] $Scope = 'CurrentUser',

    # For Uninstall: shows what would be removed.
    [switch] $WhatIf
)
$ErrorActionPreference = 'Stop'
. "$PSScriptRoot/build/Common.ps1"

if ($Task -eq 'Uninstall') {
    & "$PSScriptRoot/build/Uninstall-Module.ps1" -Scope $Scope -WhatIf:$WhatIf
    return
}

if ($WhatIf) { throw "Only Uninstall has -WhatIf. Leave it out to run $Task." }
if ($Task -eq 'Lint') {
    & "$PSScriptRoot/build/Invoke-Lint.ps1"
    return
}

& "$PSScriptRoot/build/Build-Module.ps1"
switch ($Task) {
    'Demo' { Invoke-Native (Get-PowerShellCommand) -NoProfile -File "$PSScriptRoot/examples/Demo.ps1" }
    'Test' {
        & "$PSScriptRoot/build/Invoke-Tests.ps1" -Suite $Suite -All:$All -Filter $Filter
        exit $LASTEXITCODE
    }
    'Package' { & "$PSScriptRoot/build/New-Package.ps1" -LibUsbFolder $LibUsbFolder }
    'Install' { & "$PSScriptRoot/build/Install-Module.ps1" -LibUsbFolder $LibUsbFolder -Scope $Scope }
    'Benchmark' {
        if ($LibUsbDotNet) { $env:LPCUSB_LIBUSBDOTNET = Convert-Path $LibUsbDotNet }
        $benchmarks = Get-ChildItem "$PSScriptRoot/tests/benchmarks/*$Filter*.Benchmark.ps1"
        if (-not $benchmarks) { throw "No benchmark in tests/benchmarks has '$Filter' in its name. Check -Filter." }
        foreach ($benchmark in $benchmarks) {
            "== $($benchmark.Name -replace '\..*')"
            Invoke-Native (Get-PowerShellCommand) -NoProfile -File $benchmark.FullName @(if ($Quick) { '-Quick' })
        }
    }
}
