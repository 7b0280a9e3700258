# Boot loaders that have only the control pipe: by the requests of DFU 1.1, and by Update-LpcFirmware.
BeforeAll {
    . "$PSScriptRoot/Setup.ps1"
    . "$PSScriptRoot/../support/BootLoaders.ps1"
    $ConfirmPreference = 'None'
    $ubertoothFiles = "$FirmwareRig/source/ubertooth-images"
    $dfuStatus = New-LpcLayout 'uint8_t status, pollTimeout[3], state, text;'

    function Write-Block($Device, [int] $Number, [byte[]] $Data) {
        $Device | Invoke-LpcControl -RequestType 0x21 -Request 1 -Value $Number -Data $Data
    }
    function Read-Block($Device, [int] $Number, [int] $Length = 256) {
        $Device | Invoke-LpcControl -RequestType 0xA1 -Request 2 -Value $Number -Length $Length
    }
    function Complete-Download($Device) { $Device | Invoke-LpcControl -RequestType 0x21 -Request 1 }
    function Get-DfuStatus($Device) {
        $Device | Invoke-LpcControl -RequestType 0xA1 -Request 3 -Length 6 | ConvertFrom-LpcPacket $dfuStatus
    }

    $dfuIdle, $downloadIdle, $dfuError = 2, 5, 10
    $errWrite = 3
}

Describe 'The boot loader on the LPCUSB stack' {
    It 'gives back the block that was flashed, and leaves the next one erased' {
        Use-ConfiguredFirmware ubertooth {
            param($device)
            $block = Get-RandomBytes 256
            Write-Block $device 64 $block
            (Get-DfuStatus $device).state | Should -Be $downloadIdle
            Complete-Download $device
            (Get-DfuStatus $device).state | Should -Be $dfuIdle

            (Read-Block $device 64).Data | Should -Be $block
            (Read-Block $device 65).Data | Should -Be (@(0xFF) * 256)
        }
    }

    It 'stalls a write over itself, and then even a read, until its status is cleared' {
        Use-ConfiguredFirmware ubertooth {
            param($device)
            $null = Assert-Error Stall { Write-Block $device 0 (Get-RandomBytes 256) }
            $status = Get-DfuStatus $device
            $status.status, $status.state | Should -Be $errWrite, $dfuError
            $null = Assert-Error Stall { Read-Block $device 64 }

            $device | Invoke-LpcControl -RequestType 0x21 -Request 4
            (Read-Block $device 64).Length | Should -Be 256
        }
    }

    It 'answers DFU_DETACH, and leaves' {
        Use-ConfiguredFirmware ubertooth {
            param($device, $firmware)
            $device | Invoke-LpcControl -RequestType 0x21 -Request 0
            Wait-Until { $firmware.Process.HasExited }
            $firmware.Process.ExitCode | Should -Be 0
        }
    }
}

Describe 'TinyUSB''s boot loader' {
    It 'uploads the partition of alternate setting <_>' -ForEach 0, 1 {
        Use-ConfiguredFirmware dfu {
            param($device)
            $device | Set-LpcConfiguration -Interface 0 -AlternateSetting $_
            ConvertTo-Text (Read-Block $device 0 -Length 64).Data | Should -BeExactly "Hello world from TinyUSB DFU! - Partition $_"
        }
    }

    It 'gets a block that fills a packet' {
        Use-ConfiguredFirmware dfu {
            param($device, $firmware)
            $text = '01234567' * 8
            Write-Block $device 0 ([Text.Encoding]::ASCII.GetBytes($text))
            Wait-Until { (Get-DfuStatus $device).state -eq $downloadIdle }
            Stop-Firmware $firmware | Should -BeExactly $text
        }
    }
}

Describe 'Update-LpcFirmware' {
    It 'gives TinyUSB''s boot loader <Length> bytes, byte for byte, in setting <Setting>' -ForEach @(
        @{ Length = 5001; Setting = 0 }, @{ Length = 640; Setting = 'FLASH' }, @{ Length = 65; Setting = 'eeprom' }
    ) {
        Use-Firmware dfu {
            param($device, $firmware)
            $text = [Convert]::ToBase64String((Get-RandomBytes $Length)).Substring(0, $Length)
            $file = New-RawFile ([Text.Encoding]::ASCII.GetBytes($text))
            $warning, $result = $device | Update-LpcFirmware -Path $file -AlternateSetting $Setting 3>&1
            $warning | Should -BeLike '*still shows its boot loader*'
            $result | Should -Be $device
            $after = "Download completed, enter manifestation`r`nHost detach, we should probably reboot`r`n"
            Stop-Firmware $firmware | Should -BeExactly "$text$after"
        }
    }

    It 'finds that TinyUSB''s boot loader reads back a text of its own, and saves that' {
        Use-Firmware dfu {
            param($device)
            $file = New-RawFile 0x48, 0x41
            $null = Assert-Error IoError { Update-LpcFirmware $device $file -AlternateSetting 0 -Verify } -Like '*0x00000001*'
            Save-LpcFirmware $device "$TestDrive/one.bin" -AlternateSetting 1 | Get-Content | Should -BeLike 'Hello*Partition 1'
        }
    }

    It 'sends TinyUSB''s application its detach request, and says that no boot loader came' {
        Use-Firmware dfu_runtime {
            param($device)
            $trace = $device | Start-LpcTrace -Path "$TestDrive/detach.pcapng"
            $null = Assert-Error Timeout { Update-LpcFirmware $device (New-RawFile 1) -Timeout 2s } -Like '*took DFU_DETACH*Nothing was*'
            $null = $trace | Stop-LpcTrace
            $sent = Import-LpcTrace "$TestDrive/detach.pcapng" | Where-Object { $_.Setup.RequestTypeByte -eq 0x21 }
            "$($sent.Setup) $($sent.Status)" | Should -Be '21 00 03E8 0000 0000 Success'
        }
    }

    It 'says that the LPCUSB boot loader refuses block 0 with errWRITE, and then flashes Debian''s image for it from block 64' {
        Use-Firmware ubertooth {
            param($device, $firmware)
            $file = "$ubertoothFiles/bluetooth_rxtx.dfu"
            $null = Assert-Error Stall { Update-LpcFirmware $device $file } -Like '*block 0 with errWRITE*-FirstBlock*0 of 29653*dfuERROR*'
            $null = Update-LpcFirmware $device $file -FirstBlock 64 -Verify -NoStart

            $whole = Save-LpcFirmware $device "$TestDrive/whole.bin"
            $null = Assert-Error InvalidData { Update-LpcFirmware $device $whole -FirstBlock 64 } `
                -Like '*ends in block 2111*same -FirstBlock*'

            $backup = Save-LpcFirmware $device "$TestDrive/all.bin" -FirstBlock 64
            $backup.Length | Should -Be (512KB - 16KB)
            [Convert]::ToHexString([IO.File]::ReadAllBytes($backup), 0, 29653) |
                Should -Be ([Convert]::ToHexString([IO.File]::ReadAllBytes($file), 0, 29653))

            Update-LpcFirmware $device "$ubertoothFiles/blinky.dfu" -FirstBlock 64 -NoWait
            Wait-Until { $firmware.Process.HasExited }
            $firmware.Process.ExitCode | Should -Be 0
        }
    }

    It 'reads each of Debian''s images for the Ubertooth' {
        $files = Get-ChildItem $ubertoothFiles/*.dfu
        $segments = $files | Import-LpcImage
        $segments.Count | Should -Be 6
        $segments | ForEach-Object Length | Should -Be ($files | ForEach-Object { $_.Length - 16 })
        $segments | ForEach-Object { '{0:x4}:{1:x4}' -f $_.VendorId, $_.ProductId } | Select-Object -Unique | Should -Be '1d50:6003'
    }
}
