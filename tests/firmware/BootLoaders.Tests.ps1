# Write and read with the requests of DFU 1.1, on boot loaders that have only the control pipe.
BeforeAll {
    . "$PSScriptRoot/Setup.ps1"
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
