# Find, describe and configure. The expected values are those in each firmware's source.
BeforeDiscovery {
    $serialPort = '81 Interrupt', '02 Bulk', '82 Bulk'
    $tinyUsb = @(
        @{ Name = 'hid_generic_inout'; Id = 'cafe:4004'; Classes = 3; Pipes = '01 Interrupt', '81 Interrupt' }
        @{ Name = 'hid_composite'; Id = 'cafe:4004'; Classes = 3; Pipes = '81 Interrupt' }
        @{ Name = 'hid_boot_interface'; Id = 'cafe:4008'; Classes = 3, 3; Pipes = '81 Interrupt', '82 Interrupt' }
        @{ Name = 'cdc_msc'; Id = 'cafe:4003'; Classes = 2, 10, 8; Pipes = $serialPort + '03 Bulk', '83 Bulk' }
        @{ Name = 'cdc_dual_ports'; Id = 'cafe:4002'; Classes = 2, 10, 2, 10; Pipes = $serialPort + '83 Interrupt', '04 Bulk', '84 Bulk' }
        @{ Name = 'usbtmc'; Id = 'cafe:4000'; Classes = 0xFE; Pipes = '01 Bulk', '81 Bulk', '82 Interrupt' }
        @{ Name = 'midi_test'; Id = 'cafe:4008'; Classes = 1, 1; Pipes = '01 Bulk', '81 Bulk' }
        @{ Name = 'webusb_serial'; Id = 'cafe:4011'; Classes = 2, 10, 0xFF; Pipes = $serialPort + '03 Bulk', '83 Bulk' }
        @{ Name = 'dfu'; Id = 'cafe:4000'; Classes = 0xFE, 0xFE; Pipes = @() }
        @{ Name = 'dfu_runtime'; Id = 'cafe:4000'; Classes = 0xFE; Pipes = @() }
    ).ForEach{ $_ + @{ Product = 'TinyUSB Device'; SerialNumber = '12345678' } }
    $bootLoader = @{ Name = 'ubertooth'; Id = '1d50:6003'; Classes = 0xFE; Pipes = @(); Product = 'usb_bootloader'; SerialNumber = '' }
}

BeforeAll { . "$PSScriptRoot/Setup.ps1" }

Describe '<Name>' -ForEach ($tinyUsb + $bootLoader) {
    It 'is found by its ids, and gives its names' {
        Use-Firmware $Name {
            param($device, $firmware)
            $found = Get-LpcDevice $Id -ComputerName $firmware.ComputerName -TimeoutMilliseconds 30000
            $found.Id | Should -Be "usbip:$($firmware.ComputerName)/1-1"
            $found.Speed | Should -Be Full
            $found.Product | Should -BeExactly $Product
            "$($found.SerialNumber)" | Should -BeExactly $SerialNumber
        }
    }

    It 'is described with nothing left undecoded' {
        Use-Firmware $Name {
            param($device)
            $tree = $device | Get-LpcDescriptor
            '{0:x4}:{1:x4}' -f $tree.VendorId, $tree.ProductId | Should -Be $Id
            $tree.Warnings | Should -BeNullOrEmpty
            $interfaces = $device | Get-LpcInterface
            $interfaces.Class | Should -Be $Classes
            $interfaces.Children.Name | Should -Not -Contain Unknown
        }
    }

    It 'is configured, and has its pipes' {
        Use-Firmware $Name {
            param($device)
            $found = $device | Set-LpcConfiguration -Value 1 -PassThru | ForEach-Object { '{0:X2} {1}' -f $_.Endpoint, $_.TransferType }
            $found -join ', ' | Should -Be ($Pipes -join ', ')
            ($device | Invoke-LpcControl -Setup '80 08 00 00 00 00 01 00').Data | Should -Be 1
        }
    }
}

Describe 'A firmware' {
    It 'is gone when its program ends' {
        Use-ConfiguredFirmware hid_generic_inout {
            param($device, $firmware)
            $urb = $device | Submit-LpcUrb -Urb (New-LpcUrb 0x81) -OnCompletion { }
            $null = Stop-Firmware $firmware
            Wait-Until { $urb.Status -ne 'Pending' }
            $urb.Status | Should -Be DeviceGone
        }
    }

    It 'is reset when it is closed, and can be opened again' {
        Use-ConfiguredFirmware cdc_msc {
            param($device)
            $device | Write-LpcPipe -Endpoint 0x02 -Text "never read`n"
            $device | Close-LpcDevice
            $device | Set-LpcConfiguration -Value 1
            $device | Invoke-LpcPipe -OutEndpoint 0x02 -Text "again`n" -Until "`n" -AsText | Should -BeExactly again
        }
    }
}
