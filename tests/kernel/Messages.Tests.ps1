# Protocols of a few lines each, with QEMU's devices.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"

    # The guest is emulated, and slow.
    $PSDefaultParameterValues = @{ 'Invoke-LpcMessage:TimeoutMilliseconds' = 60000; 'Receive-LpcMessage:TimeoutMilliseconds' = 60000 }
}

Describe 'A protocol' {
    It 'talks to the smart-card reader' {
        $ccid = New-LpcProtocol 'enum { GetSlotStatus = 0x65, GetParameters = 0x6C, SlotStatus = 0x81, Parameters };' `
            -Header 'uint8_t type; uint32_t length __attribute__((packed)); uint8_t slot, seq, status, error, specific;' `
            -Opcode type -Length length -Sequence seq `
            -Message @{ GetSlotStatus = $null; GetParameters = $null; SlotStatus = $null; Parameters = 'uint8_t data[];' }
        Use-QemuDevice usb-ccid {
            param($reader)
            $replies = @(@{}) * 12 | Invoke-LpcMessage $reader $ccid GetSlotStatus -Window 4 -WarningAction Stop
            $replies.seq | Should -Be (1..12)
            $replies[0].MessageName, ($replies[0].status -band 3) | Should -Be SlotStatus, 2 -Because 'no card is in it'
            (Invoke-LpcMessage $reader $ccid GetParameters -WarningAction Stop).MessageName | Should -Be Parameters
        }
    }

    It 'talks to the media player' {
        $mtp = New-LpcProtocol 'enum { Command = 1, Data, Response };' -Header 'uint32_t size; uint16_t type, code; uint32_t transaction;' `
            -Opcode type -Length size -LengthCounts Header -Sequence transaction `
            -Message @{ Command = 'uint32_t parameters[];'; Data = 'uint8_t data[];'; Response = 'uint32_t parameters[];' }
        Use-QemuDevice "usb-mtp,rootdir=$env:RIG_FILES/media" {
            param($player)
            (Invoke-LpcMessage $player $mtp Command @{ code = 0x1002; transaction = 0; parameters = 1 }).code | Should -Be 0x2001

            # GetDeviceInfo is answered with data, and then with a response.
            $info = Invoke-LpcMessage $player $mtp Command @{ code = 0x1001 } -WarningAction Stop
            $info.MessageName, $info.transaction | Should -Be Data, 1
            (ConvertTo-Hex $info.data) | Should -BeLike "*$(ConvertTo-Hex ([Text.Encoding]::Unicode.GetBytes('QEMU')))*"
            (Receive-LpcMessage $player $mtp).code | Should -Be 0x2001
            (Invoke-LpcMessage $player $mtp Command @{ code = 0x1003 } -WarningAction Stop).code | Should -Be 0x2001
        }
    }
}
