# Protocols with TinyUSB's examples: its instrument speaks one, and its HID and serial echoes carry any.
BeforeAll {
    . "$PSScriptRoot/Setup.ps1"
    . "$PSScriptRoot/../support/Link.ps1"
}

Describe 'USBTMC as a protocol' {
    It 'gets 150 answers, past the last tag' {
        $tmc = New-LpcProtocol -Header 'uint8_t id, tag, inverse, zero; uint32_t size; uint8_t isLast : 1, unused[3];' -Opcode id `
            -Length size -Sequence tag -Constant @{ inverse = '~tag' } -Alignment 4 `
            -Message @{ 1 = 'char text[];'; 2 = $null, 'char text[];' }
        Use-ConfiguredFirmware usbtmc {
            param($device)
            foreach ($number in 1..150) {
                Invoke-LpcMessage $device $tmc 1 @{ text = "*IDN?`n"; isLast = 1 } -NoReply
                $answer = Invoke-LpcMessage $device $tmc 2 @{ size = 256 } -Timeout 20s -WarningAction Stop
                $answer.text | Should -BeExactly "TinyUSB,ModelNumber,SerialNumber,FirmwareVer123456`r`n"
            }
            $answer.tag | Should -Be 45
        }
    }
}

Describe 'Messages through an echo' {
    It 'span the reports of a HID interface, with <_> framing' -ForEach Length, Cobs, Slip {
        $link = New-Link @{ Framing = $_ }
        Use-ConfiguredFirmware hid_generic_inout {
            param($device)

            # The firmware drops a report that comes while its last echo is unread, so no message here has more than two.
            foreach ($size in 2, 40, 52, 60, 90) {
                $data = Get-RandomBytes $size
                $reply = Invoke-LpcMessage $device $link OP_DATA @{ data = $data } -Timeout 20s -WarningAction Stop
                ConvertTo-Hex $reply.data | Should -Be (ConvertTo-Hex $data)
            }
        }
    }

    It 'share the packets of a serial port, with <_> framing and a window' -ForEach Length, Cobs, Slip {
        $link = New-Link @{ Framing = $_ }
        Use-ConfiguredFirmware cdc_msc {
            param($device)
            $port = $device | Get-LpcInterface -Class CdcData
            $replies = 1..300 | ForEach-Object { @{ count = $_ } } |
                Invoke-LpcMessage $port $link OP_READ -Window 3 -Timeout 20s -WarningAction Stop
            $replies | ForEach-Object { $_.count } | Should -Be (1..300)
        }
    }
}
