<#
.SYNOPSIS
Checks boards side by side, and makes a Pester test of each row.
.EXAMPLE
$config = New-PesterConfiguration
$config.Run.Container = New-PesterContainer -Path ./Conformance.Tests.ps1 -Data @{ Device = Get-LpcDevice 1209:0001 }
$config.TestResult.Enabled = $true
$config.TestResult.OutputFormat = 'JUnitXml'
Invoke-Pester -Configuration $config
#>
#Requires -Version 7
param(
    # By default, a virtual board.
    [object[]] $Device,
    [string[]] $Suite = 'All',
    [string[]] $ExcludeRule = @()
)

BeforeDiscovery {
    $module = Resolve-Path "$PSScriptRoot/../LpcUsb.psd1"
    Import-Module $module
    $virtual = if (-not $Device) { New-LpcVirtualDevice }
    $boards = @($Device) + @($virtual) | Where-Object { $_ } | ForEach-Object -ThrottleLimit 8 -Parallel {
        Import-Module $using:module
        $rows = $_ | Test-LpcDevice -Suite $using:Suite -ExcludeRule $using:ExcludeRule -ErrorAction SilentlyContinue -ErrorVariable failed
        @{ Board = "$_"; Rows = @($rows); Failure = "$failed" }
    }
    $virtual | Where-Object { $_ } | Remove-LpcVirtualDevice
}

Describe '<Board>' -ForEach ($boards | Sort-Object { $_.Board }) {
    # A board that gives no rows must not pass.
    It 'could be checked' { $Failure | Should -BeNullOrEmpty }

    It '<_.Suite>: <_.Rule>, <_.Subject>' -ForEach $Rows {
        if ($_.Result -eq 'Skip') { Set-ItResult -Skipped -Because $_.Message }
        $_.Result | Should -Be Pass -Because "$($_.Message) $($_.Fix) ($($_.Clause); request $($_.Request); answer $($_.Answer))"
    }
}
