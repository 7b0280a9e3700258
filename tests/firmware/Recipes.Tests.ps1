# The recipes of examples/ that drive a class of device. Each gets a device that is not yet open or configured.
BeforeAll {
    . "$PSScriptRoot/Setup.ps1"
    $recipes = "$RepositoryRoot/examples"
}

Describe 'The serial console' {
    It 'sets the rate, and shows the echo of <Name>' -ForEach @(
        @{ Name = 'cdc_msc'; Echo = "Hello`n" }
        @{ Name = 'cdc_dual_ports'; Echo = "hello`n" }
    ) {
        Use-Firmware $Name {
            param($device)

            # The console ends when its pipeline does, and that resets the firmware, so the rate is asked for before.
            $shown = ''
            $session = & "$recipes/Start-SerialConsole.ps1" $device -BaudRate 57600 -Send "Hello`n" 6>&1 | ForEach-Object {
                $shown += "$_"
                if ($shown -like "*`n") { @{ Shown = $shown; Coding = $device | Invoke-LpcControl -Setup 'A1 21 00 00 00 00 07 00' } }
            } | Select-Object -First 1
            $session.Shown | Should -BeExactly $Echo
            $session.Coding.Hex | Should -Be '00 E1 00 00 00 00 08'
            $device.IsOpen | Should -BeFalse
        }
    }
}

Describe 'The disk reader' {
    It 'gets the name of the disk, and the file on it' {
        Use-Firmware cdc_msc {
            param($device)
            $read = & "$recipes/Read-DiskSector.ps1" $device -Sector 3
            $read.Vendor, $read.Product, $read.Sectors, $read.Data.Length | Should -Be TinyUSB, 'Mass Storage', 16, 512
            ConvertTo-Text $read.Data | Should -BeLike "This is tinyusb's MassStorage Class demo.*"
        }
    }

    It 'reports a sector that the disk lacks, and then reads the boot sector' {
        Use-Firmware cdc_msc {
            param($device)
            { & "$recipes/Read-DiskSector.ps1" $device -Sector 16 } | Should -Throw '*refused command 0x28, with the sense data F0 *'
            (& "$recipes/Read-DiskSector.ps1" $device).Data[510, 511] | Should -Be 0x55, 0xAA
        }
    }
}

Describe 'The USBTMC query' {
    It 'gets the identity' {
        Use-Firmware usbtmc {
            param($device)
            & "$recipes/Invoke-TmcQuery.ps1" $device | Should -BeExactly 'TinyUSB,ModelNumber,SerialNumber,FirmwareVer123456'
        }
    }

    # The instrument echoes any other query. With its header and line end, one of 51 or 115 characters fills its last packet.
    It 'gets an answer of <_> characters' -ForEach 10, 51, 115, 200 {
        Use-Firmware usbtmc {
            param($device)
            $query = '?'.PadLeft($_, 'Q')
            & "$recipes/Invoke-TmcQuery.ps1" $device $query | Should -BeExactly $query
        }
    }
}

# No example types Enter, so none ends a code.
Describe 'The barcode reader' {
    It 'finds the keyboard beside a mouse, and warns of a key that is no character' {
        Use-Firmware hid_boot_interface {
            param($device, $firmware)
            Set-FirmwareButton $firmware
            & "$recipes/Read-Barcode.ps1" $device 3>&1 | Select-Object -First 1 | Should -BeLike '*pressed RightArrow*'
        }
    }
}
