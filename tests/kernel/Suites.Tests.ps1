# The conformance suites through the real kernel, on its gadgets and on QEMU's devices, with their drivers bound.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    $ErrorActionPreference = 'Stop'

    function Assert-Suites($Device, [string[]] $Known, [string] $Driver) {
        if ($Driver) { Wait-Until { $Driver -in $Device.Drivers } }
        $failures = $Device | Test-LpcDevice -Suite All -Timeout 5s -Force | Where-Object Result -EQ Fail
        "$($failures.Rule | Sort-Object -Unique)" | Should -Be "$($Known | Sort-Object)" -Because ($failures -join "`n")
        if ($Driver) { $Device.Drivers | Should -Contain $Driver }
    }
}

Describe 'The kernel''s gadgets' {
    # dummy_hcd's handle_control_request takes remote wake-up without a look at bmAttributes, halts an endpoint at any feature
    # selector, and gives the status of any interface in any state.
    BeforeAll { $ofController = 'RemoteWakeup', 'UnknownFeature', 'AddressState' }

    It 'hid' {
        $gadget = Get-LpcDevice 1209:0002 | Close-LpcDevice -PassThru
        Assert-Suites $gadget $ofController
        Wait-Until { ($gadget | Invoke-LpcPipe -Data 5 -Timeout 3s -ErrorAction Ignore -WarningAction Ignore).Data -eq 5 }
        $gadget | Close-LpcDevice
    }

    # Use-Gadget sets neither a device class nor a serial number.
    It '<Function>' -ForEach @(
        @{ Function = 'acm'; Module = 'cdc-acm'; Driver = 'cdc_acm'; Known = 'AssociationClass' }
        @{ Function = 'ecm'; Module = 'cdc_ether'; Driver = 'cdc_ether'; Known = 'AssociationClass' }
        @{ Function = 'mass_storage'; Module = 'usb-storage'; Driver = 'usb-storage'; Known = 'StorageSerial' }
    ) {
        $wasLoaded = Test-Path "/sys/module/$($Module -replace '-', '_')"
        Invoke-Native modprobe $Module
        try { Use-Gadget $Function { param($device) Assert-Suites $device ($ofController + $Known) $Driver } }
        finally { if (-not $wasLoaded) { Invoke-Native modprobe -r $Module } }
    }
}

Describe 'QEMU''s devices' {
    # Its desc.c has GET_STATUS for the device alone, no halt, and an empty answer for a string that does not exist. Its search for a
    # configuration never fails.
    BeforeAll { $ofCore = 'Status', 'AddressState', 'EndpointHalt', 'UnknownDescriptor', 'SetConfiguration' }

    It '<Description>' -ForEach @(
        # The qualifier has bcdUSB 1.00, dev-hid.c serves only the report descriptor, and that has 25 FF for 255.
        @{ Description = 'usb-kbd'; Known = 'Qualifier', 'HidClassDescriptor', 'SignedMaximum' }
        # These two take every CLEAR_FEATURE for an endpoint, whatever its value and index. The disk's serial number has its port in it.
        @{ Description = 'usb-storage,drive=disk'; Known = 'AbsentRecipient', 'UnknownFeature', 'StorageSerial' }
        @{ Description = 'usb-serial,chardev=loop,always-plugged=on'; Known = 'AbsentRecipient', 'UnknownFeature' }
        @{ Description = 'usb-ccid'; Known = @() }
    ) {
        Use-QemuDevice $Description {
            param($device)
            Assert-Suites $device ($ofCore + $Known)
            ($device | Get-LpcDescriptor).VendorId | Should -Be $device.VendorId
        }
    }
}
