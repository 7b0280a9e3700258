# The conformance suites on other people's firmware. Each failure here was checked against that firmware's source.
BeforeAll {
    . "$PSScriptRoot/Setup.ps1"

    # TinyUSB 0.18. The files are under src/device and src/class.
    $stack = @(
        'EmptyRead'           # usbd_control.c arms the status stage against the direction bit, also when wLength is 0
        'Status'              # usbd.c has no GET_STATUS for an interface
        'AlternateSetting'    # usbd.c accepts any SET_INTERFACE that a class leaves to it
        'SetConfiguration', 'AddressState', 'UnknownDescriptor', 'UnsupportedRequest'    # each example ignores the index
        'AbsentRecipient'     # usbd.c checks an endpoint's number only against the size of its table
    )
    $endpoints = @(
        'HaltCleared'         # usbd.c does nothing when the same configuration or setting is selected
        'UnknownFeature'      # usbd.c accepts any feature of an endpoint
    )
    $wakeup = 'RemoteWakeup'    # usbd.c does not look at bmAttributes
    $known = @{
        hid_generic_inout  = $stack + $endpoints + $wakeup + 'HidGetReport'                   # its callback gives 0 bytes
        hid_boot_interface = $stack + $endpoints + 'HidGetReport'
        hid_composite      = $stack + $endpoints + 'HidReportSize'                            # so the stack sends the id alone
        cdc_msc            = $stack + $endpoints + $wakeup + 'StorageSerial'                  # the rig's board gives 8 digits
        cdc_dual_ports     = $stack + $endpoints + $wakeup
        usbtmc             = $stack + $endpoints + $wakeup
        midi_test          = $stack + $endpoints + $wakeup
        webusb_serial      = $stack + $endpoints + $wakeup
        dfu                = $stack + $wakeup + 'DfuStates'                                   # DFU_CLRSTATUS is taken in any state
        dfu_runtime        = $stack + $wakeup

        # usbstdreq.c checks neither a configuration's value, nor wIndex, nor the state; and serves string 0xEE with no vendor code.
        ubertooth          = 'SetConfiguration', 'AddressState', 'AbsentRecipient', 'MicrosoftOs10'
    }

    $works = @{
        hid_generic_inout  = { ($args[0] | Invoke-LpcPipe -Data (@(7) * 64)).Data[63] | Should -Be 7 }
        hid_boot_interface = { Set-FirmwareButton $args[1]; ($args[0] | Read-LpcPipe -Endpoint 0x81).Length | Should -Be 8 }
        hid_composite      = { Set-FirmwareButton $args[1]; ($args[0] | Read-LpcPipe).Data[0] | Should -Be 1 }
        cdc_msc            = { ($args[0] | Invoke-LpcPipe -Text ok -OutEndpoint 0x02 -InEndpoint 0x82).Data | Should -Be 0x6F, 0x6B }
        cdc_dual_ports     = { ($args[0] | Invoke-LpcPipe -Text OK -OutEndpoint 0x02 -InEndpoint 0x82).Data | Should -Be 0x6F, 0x6B }
        usbtmc             = { & "$RepositoryRoot/examples/Invoke-TmcQuery.ps1" $args[0] '*IDN?' | Should -BeLike 'TinyUSB*' }
        midi_test          = { ($args[0] | Read-LpcPipe).Length % 4 | Should -Be 0 }
        webusb_serial      = { ($args[0] | Write-LpcPipe -Data 1 -Endpoint 0x03 -PassThru).Length | Should -Be 1 }
        dfu                = { (Save-LpcFirmware $args[0] "$TestDrive/dfu.bin" -AlternateSetting 0).Length | Should -Be 43 }
        dfu_runtime        = { $args[0].Control(0xA1, 3, 0, 0, 6).Data[4] | Should -Be 0 }
        ubertooth          = { (Save-LpcFirmware $args[0] "$TestDrive/flash.bin" -Length 256).Length | Should -Be 256 }
    }
}

Describe 'Test-LpcDevice' {
    It 'finds the known faults of <_> with all suites, and leaves it working' -ForEach @(
        'hid_generic_inout', 'hid_boot_interface', 'hid_composite', 'cdc_msc', 'cdc_dual_ports', 'usbtmc', 'midi_test', 'webusb_serial'
        'dfu', 'dfu_runtime', 'ubertooth'
    ) {
        $name = $_
        Use-Firmware $name {
            param($device, $firmware)
            $failures = $device | Test-LpcDevice -Suite All -Timeout 2s | Where-Object Result -EQ Fail
            $failures.Rule | Sort-Object -Unique | Should -Be ($known[$name] | Sort-Object) -Because ($failures -join "`n")
            & $works[$name] $device $firmware
        }
    }

    It 'leaves <_> working after the quick check, in the same session' -ForEach 'hid_generic_inout', 'cdc_msc' {
        $name = $_
        Use-ConfiguredFirmware $name {
            param($device, $firmware)
            ($device | Test-LpcDevice -Timeout 30s).Rule | Sort-Object -Unique | Should -Be Status, UnsupportedRequest
            & $works[$name] $device $firmware
        }
    }
}
