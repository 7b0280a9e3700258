# A clone must answer GET_DESCRIPTOR as the running firmware does, with the same bytes and the same stalls.
BeforeDiscovery {
    $examples = 'hid_generic_inout', 'hid_composite', 'hid_boot_interface', 'cdc_msc', 'cdc_dual_ports', 'usbtmc', 'midi_test',
        'webusb_serial', 'dfu', 'dfu_runtime'
}

BeforeAll {
    . "$PSScriptRoot/Setup.ps1"

    $requests = [ordered]@{
        'device'                    = @{ RequestType = 0x80; Value = 0x0100 }
        'configuration'             = @{ RequestType = 0x80; Value = 0x0200 }
        'qualifier'                 = @{ RequestType = 0x80; Value = 0x0600 }
        'other-speed configuration' = @{ RequestType = 0x80; Value = 0x0700 }
        'BOS'                       = @{ RequestType = 0x80; Value = 0x0F00 }
        'languages'                 = @{ RequestType = 0x80; Value = 0x0300 }
    }
    foreach ($index in 1..8) { $requests["string $index"] = @{ RequestType = 0x80; Value = 0x0300 + $index; Index = 0x0409 } }

    function Get-Answer($Target, [hashtable] $Request) {
        try { ($Target | Invoke-LpcControl @Request -Request 6 -Length 1024).Hex }
        catch [LpcUsb.UsbException] { "$($_.Exception.Error)" }
    }

    # One line for each request, so that a failure names the descriptor.
    function Get-Answers($Device) {
        $Device | Set-LpcConfiguration -Value 1
        foreach ($name in $requests.Keys) { "${name}: $(Get-Answer $Device $requests[$name])" }
        foreach ($interface in $Device | Get-LpcInterface | Where-Object Hid) {
            "HID $($interface.Number): $(Get-Answer $interface @{ RequestType = 0x81; Value = 0x2100 })"
            "report $($interface.Number): $(Get-Answer $interface @{ RequestType = 0x81; Value = 0x2200 })"
        }
    }

    function Assert-SameAnswers([string] $Name, $Clone) {
        $running = Use-Firmware $Name { param($device) Get-Answers $device }
        $running -match '^(device: 12 01|configuration: 09 02|string 2: .. 03) ' | Should -HaveCount 3
        Get-Answers $Clone | Should -BeExactly $running
    }
}

AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A clone' {
    It 'from the source of <_> has its descriptors' -ForEach $examples {
        $tinyUsb = "$FirmwareRig/source/tinyusb"
        $options = @{
            Descriptor   = "$tinyUsb/examples/$_/src/usb_descriptors.c"
            IncludePath  = "$tinyUsb/src", "$tinyUsb/hw", "$tinyUsb/examples/$_/src"
            Define       = 'CFG_TUSB_MCU=OPT_MCU_NONE', 'TUP_DCD_ENDPOINT_MAX=16'

            # The firmware makes it at run time, from the board's unique id.
            SerialNumber = '12345678'
        }
        Assert-SameAnswers $_ (New-LpcVirtualDevice @options -Immediate -WarningAction Stop)
    }

    # The boot loader's descriptors use the constants of a C++ class, and LpcUsb reads only C.
    It 'from the image of the boot loader has its descriptors' {
        $clone = New-LpcVirtualDevice "$FirmwareRig/ubertooth" -Immediate -WarningAction SilentlyContinue -WarningVariable said
        $said | Should -BeLike '*does not show which index each string has*'
        Assert-SameAnswers ubertooth $clone
    }
}
