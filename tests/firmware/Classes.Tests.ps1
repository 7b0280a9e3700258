# Write and read on each class of interface that TinyUSB's examples have.
BeforeAll { . "$PSScriptRoot/Setup.ps1" }

Describe 'HID' {
    It 'echoes a report' {
        Use-ConfiguredFirmware hid_generic_inout {
            param($device)
            $report = Get-RandomBytes 64
            $device | Write-LpcPipe -Data $report
            ($device | Read-LpcPipe).Data | Should -Be $report
        }
    }

    It 'keeps 200 requests and their replies in order' {
        Use-ConfiguredFirmware hid_generic_inout {
            param($device)
            $replies = 0..199 | ForEach-Object { $device | Invoke-LpcPipe -Data (@($_) * 64) }
            $replies.ForEach{ $_.Data[63] } | Should -Be (0..199)
        }
    }

    It 'takes an output report on the control pipe' {
        Use-ConfiguredFirmware hid_generic_inout {
            param($device)
            $report = Get-RandomBytes 64
            $device | Invoke-LpcControl -RequestType 0x21 -Request 9 -Value 0x0200 -Data $report
            ($device | Read-LpcPipe).Data | Should -Be $report
        }
    }

    It 'decodes the four numbered reports of one interface' {
        Use-ConfiguredFirmware hid_composite {
            param($device, $firmware)
            Set-FirmwareButton $firmware
            $keyboard, $mouse, $consumer, $gamepad = $device | Read-LpcPipe -Count 4 | ConvertFrom-LpcReport
            $keyboard.Keys | Should -Be A
            $mouse.X, $mouse.Y, $mouse.Wheel | Should -Be 5, 5, 0
            $consumer.Consumer | Should -Be VolumeDecrement
            $gamepad.Button1, $gamepad.Button2 | Should -Be 1, 0
        }
    }

    It 'decodes a boot keyboard and a boot mouse, each by its own descriptor' {
        Use-ConfiguredFirmware hid_boot_interface {
            param($device, $firmware)
            $keyboard, $mouse = $device | Get-LpcInterface -Class Hid
            Set-FirmwareButton $firmware
            ($keyboard | Read-LpcPipe | ConvertFrom-LpcReport).Keys | Should -Be RightArrow
            ($mouse | Read-LpcPipe | ConvertFrom-LpcReport).X | Should -Be 5

            Set-FirmwareButton $firmware -Released
            Wait-Until { -not ($keyboard | Read-LpcPipe | ConvertFrom-LpcReport).Keys }
        }
    }
}

Describe 'A serial port' {
    It 'keeps its line coding' {
        Use-ConfiguredFirmware cdc_msc {
            param($device)
            $control = $device | Get-LpcInterface -Class Cdc
            $control | Invoke-LpcControl -RequestType 0x21 -Request 0x20 -Data '80 25 00 00 02 01 07'
            ($control | Invoke-LpcControl -RequestType 0xA1 -Request 0x21 -Length 7).Hex | Should -Be '80 25 00 00 02 01 07'
        }
    }

    # The firmware drops what it has no room to echo, so no line is longer than two packets.
    It 'echoes a line of <_> bytes, and then another' -ForEach 2, 63, 64, 65, 128 {
        Use-ConfiguredFirmware cdc_msc {
            param($device)
            $port = $device | Get-LpcInterface -Class CdcData
            foreach ($line in ('x' * ($_ - 1)), 'next') {
                $port | Write-LpcPipe -Text "$line`n"
                $port | Read-LpcPipe -Until "`n" -AsText | Should -BeExactly $line
            }
        }
    }

    It 'is set, and is then a stream beside its disk' {
        Use-Firmware cdc_msc {
            param($device)
            $device | Set-LpcSerialPort -BaudRate 57600 -Parity Even -Break 1ms
            $device | Get-LpcSerialPort | ForEach-Object { $_.BaudRate, $_.Parity } | Should -Be 57600, Even
            'ab', 'cd' | ForEach-Object { $device | Write-LpcPipe -Text $_ }
            $device | Read-LpcPipe -Length 4 -AsText | Should -Be abcd
        }
    }

    It 'is told apart from a second one' {
        Use-ConfiguredFirmware cdc_dual_ports {
            param($device)
            $first, $second = $device | Get-LpcInterface -Class CdcData
            $second | Invoke-LpcPipe -Text "Both Ports`n" -Until "`n" -AsText | Should -BeExactly 'BOTH PORTS'
            $first | Read-LpcPipe -Until "`n" -AsText | Should -BeExactly 'both ports'
        }
    }
}

Describe 'A disk' {
    BeforeAll {
        $wrapper = New-LpcLayout 'struct __packed { char magic[4]; uint32_t tag, length; uint8_t flags, lun, size, command[16]; }'
        $outcome = New-LpcLayout 'struct __packed { char magic[4]; uint32_t tag, residue; uint8_t status; }'
        $read10, $write10 = 0x28, 0x2A

        function Send-SectorCommand($Disk, [byte] $Operation, [byte] $Sector, [byte] $Count) {
            $command = $Operation, 0, 0, 0, 0, $Sector, 0, 0, $Count, 0
            $flags = $Operation -eq $read10 ? 0x80 : 0
            $values = @{ magic = 'USBC'; tag = 7; length = 512 * $Count; flags = $flags; size = 10; command = $command }
            $Disk | Write-LpcPipe -Data (ConvertTo-LpcPacket $wrapper $values)
        }

        function Read-Outcome($Disk) {
            $status = $Disk | Read-LpcPipe | ConvertFrom-LpcPacket $outcome
            "$($status.magic) tag $($status.tag) status $($status.status)"
        }
    }

    It 'gives back the sectors that were written' {
        Use-ConfiguredFirmware cdc_msc {
            param($device)
            $disk = $device | Get-LpcInterface -Class MassStorage
            $sectors = Get-RandomBytes 4096
            Send-SectorCommand $disk $write10 -Sector 8 -Count 8
            $disk | Write-LpcPipe -Data $sectors
            Read-Outcome $disk | Should -Be 'USBS tag 7 status 0'

            Send-SectorCommand $disk $read10 -Sector 8 -Count 8
            ($disk | Read-LpcPipe -Length 4096).Hex | Should -Be (ConvertTo-Hex $sectors)
            Read-Outcome $disk | Should -Be 'USBS tag 7 status 0'
        }
    }

    It 'stalls the read of a sector that it lacks, and goes on once the pipe is reset' {
        Use-ConfiguredFirmware cdc_msc {
            param($device)
            $disk = $device | Get-LpcInterface -Class MassStorage
            Send-SectorCommand $disk $read10 -Sector 16 -Count 1
            $null = Assert-Error Stall { $disk | Read-LpcPipe -Length 512 }
            $device | Reset-LpcPipe -Endpoint 0x83
            Read-Outcome $disk | Should -Be 'USBS tag 7 status 1'
        }
    }
}

Describe 'MIDI' {
    It 'plays the notes of its tune in order' {
        $source = Get-Content "$FirmwareRig/source/tinyusb/examples/midi_test/src/main.c" -Raw
        $tune = [regex]::Match($source, 'note_sequence\[\]\s*=\s*\{([^}]+)\}').Groups[1].Value -replace '\s'
        Use-ConfiguredFirmware midi_test {
            param($device)
            $eventPacket = New-LpcLayout 'uint8_t code, status, note, velocity;'
            $notes = @()
            while ($notes.Count -lt 4) {
                $bytes = ($device | Read-LpcPipe).Data
                for ($offset = 0; $offset -lt $bytes.Length; $offset += 4) {
                    $midiEvent = ConvertFrom-LpcPacket $eventPacket -Data $bytes[$offset..($offset + 3)]
                    if ($midiEvent.status -eq 0x90) { $notes += $midiEvent.note }
                }
            }

            # The tune began when the firmware did, and repeats.
            ",$tune,$tune," | Should -BeLike "*,$($notes -join ','),*"
        }
    }

    It 'takes more notes than its buffer holds' {
        Use-ConfiguredFirmware midi_test {
            param($device)
            $device | Write-LpcPipe -Data ([byte[]](0x09, 0x90, 60, 127) * 256)
            ($device | Get-LpcPipe | Where-Object Endpoint -EQ 0x01).Bytes | Should -Be 1024
        }
    }
}

Describe 'USBTMC' {
    It 'answers a query' {
        Use-ConfiguredFirmware usbtmc {
            param($device)
            $device | Write-LpcPipe -Data '01 01 FE 00 06 00 00 00 01 00 00 00  2A 49 44 4E 3F 0A 00 00'
            $device | Write-LpcPipe -Data '02 02 FD 00 00 01 00 00 00 00 00 00'
            $answer = $device | Read-LpcPipe -Endpoint 0x81 -Length 512
            $answer.Hex | Should -BeLike '02 02 FD 00 34 00 00 00 01 *'
            ConvertTo-Text $answer.Data[12..63] | Should -BeExactly "TinyUSB,ModelNumber,SerialNumber,FirmwareVer123456`r`n"
        }
    }

    It 'says that it speaks USBTMC 1.00 and SCPI' {
        Use-ConfiguredFirmware usbtmc {
            param($device)
            $layout = New-LpcLayout 'uint8_t status, reserved; uint16_t version; uint8_t usbtmc[11], usb488, end[8];'
            $capabilities = $device | Invoke-LpcControl -RequestType 0xA1 -Request 7 -Length 24 | ConvertFrom-LpcPacket $layout
            $capabilities.status, $capabilities.version, $capabilities.usb488 | Should -Be 1, 0x0100, 0x08
        }
    }
}

Describe 'A vendor interface' {
    It 'greets when it is connected, and then echoes' {
        Use-ConfiguredFirmware webusb_serial {
            param($device)
            $vendor = $device | Get-LpcInterface -Class 0xFF
            $vendor | Invoke-LpcControl -RequestType 0x21 -Request 0x22 -Value 1
            ConvertTo-Text ($vendor | Read-LpcPipe).Data | Should -BeExactly "`r`nWebUSB interface connected`r`n"
            foreach ($size in 1, 64, 63) {
                $bytes = Get-RandomBytes $size
                ($vendor | Invoke-LpcPipe -Data $bytes).Data | Should -Be $bytes
            }
        }
    }

    It 'answers its vendor request, and stalls another' {
        Use-ConfiguredFirmware webusb_serial {
            param($device)
            $null = Assert-Error Stall { $device | Invoke-LpcControl -Request 0x7F -Length 8 }
            $url = $device | Invoke-LpcControl -Request 1 -Value 1 -Index 2 -Length 255
            ConvertTo-Text $url.Data[3..($url.Length - 1)] | Should -BeLike '*/webusb-serial/index.html'
        }
    }

    It 'has a BOS and Microsoft OS descriptors that ask for WinUSB' {
        Use-Firmware webusb_serial {
            param($device)
            ($device | Get-LpcDescriptor -Type Bos).Children.Name |
                Should -Be 'WebUSB Platform Capability', 'Microsoft OS 2.0 Platform Capability'
            $device | Get-LpcDescriptor -Type MicrosoftOs20 | Out-String | Should -MatchExactly WINUSB
        }
    }
}
