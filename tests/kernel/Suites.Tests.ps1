# The conformance suites through the real kernel, on its gadgets and on QEMU's devices, with their drivers bound.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    $ErrorActionPreference = 'Stop'

    function Assert-Suites($Device, [string[]] $Known, [string] $Driver) {
        if ($Driver) { Wait-Until { $Driver -in $Device.Drivers } }
        $rows = $Device | Test-LpcDevice -Suite All -Timeout 5s -Force
        $rows | Where-Object { $_.Result -ne 'Pass' -and $_.Rule -notmatch 'NotChecked|Microsoft' } | ForEach-Object { Write-Host "$_" }
        $failures = $rows | Where-Object Result -EQ Fail
        "$($failures.Rule | Sort-Object -Unique)" | Should -Be "$($Known | Sort-Object)"
        if ($Driver) { $Device.Drivers | Should -Contain $Driver }
    }
}

Describe 'The kernel''s gadgets' {
    It 'hid' {
        $gadget = Get-LpcDevice 1209:0002 | Close-LpcDevice -PassThru
        Assert-Suites $gadget @()
        Wait-Until { ($gadget | Invoke-LpcPipe -Data 5 -Timeout 3s -ErrorAction Ignore -WarningAction Ignore).Data -eq 5 }
        $gadget | Close-LpcDevice
    }

    It '<Function>' -ForEach @(
        @{ Function = 'acm'; Module = 'cdc-acm'; Driver = 'cdc_acm'; Known = @() }
        @{ Function = 'ecm'; Module = 'cdc_ether'; Driver = 'cdc_ether'; Known = @() }
        @{ Function = 'mass_storage'; Module = 'usb-storage'; Driver = 'usb-storage'; Known = @() }
    ) {
        $wasLoaded = Test-Path "/sys/module/$($Module -replace '-', '_')"
        Invoke-Native modprobe $Module
        try { Use-Gadget $Function { param($device) Assert-Suites $device $Known $Driver } }
        finally { if (-not $wasLoaded) { Invoke-Native modprobe -r $Module } }
    }
}

Describe 'QEMU''s devices' {
    It '<Description>' -ForEach @(
        @{ Description = 'usb-kbd'; Known = @() }
        @{ Description = 'usb-storage,drive=disk'; Known = @() }
        @{ Description = 'usb-serial,chardev=loop,always-plugged=on'; Known = @() }
        @{ Description = 'usb-ccid'; Known = @() }
    ) {
        Use-QemuDevice $Description { param($device) Assert-Suites $device $Known }
    }
}
