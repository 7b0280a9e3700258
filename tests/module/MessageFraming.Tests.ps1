# How messages are found again in packets, reports and streams, by a command and by a virtual device.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Conversations.ps1"
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A damaged message, where neither a checksum nor a constant tells the next one' {
    BeforeAll {
        . "$PSScriptRoot/../support/PortClones.ps1"
        $byLength = New-LpcProtocol -Header 'uint8_t op, seq, size;' -Opcode op -Sequence seq -Length size -Message @{ 3 = 'uint8_t n;' }
    }

    It 'does not leave <Name> deaf' -ForEach @(
        @{ Name = 'a port'; New = { ($port = New-AcmClone); $port | Set-LpcSerialPort -BaudRate 115200 }; Bad = '03 01 09 00' }
        @{ Name = 'a pipe with no closing empty packet'; New = { New-Clone 'ff 01:bulk 81:bulk:8' }; Bad = '03 01 09 00 00 00 00 01' }
    ) {
        $board = & $New
        $board | Add-LpcVirtualResponse -When '03 01 *' -Reply $Bad -NoZeroLengthPacket
        $board | Add-LpcVirtualResponse -When '03 02 *' -Reply '03 02 01 07'
        $null = Assert-Error Timeout { Invoke-LpcMessage $board $byLength 3 -Timeout 500 -WarningAction Ignore }
        (Invoke-LpcMessage $board $byLength 3).n | Should -Be 7
    }

    It 'takes the rest of its transfer for no reply' {
        $protocol = New-LpcProtocol -Header 'uint8_t op;' -Opcode op -Message @{ 3 = 'uint8_t n;'; 4 = 'uint8_t block[100];' }
        $board = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -When '03 *' -Burst -Reply "09$('55' * 63)0399", '03 07' -PassThru
        $read = Split-Warning { Invoke-LpcMessage $board $protocol 3 }
        $read.Output[0].n | Should -Be 7
        $read.Warnings[-1] | Should -BeLike '*03 99*passed over*'
    }

    It 'costs no other message where each is padded to a packet' {
        $protocol = New-LpcProtocol -Header 'uint8_t op;' -Opcode op -Message @{ 3 = 'uint8_t n;' }
        $board = New-Clone 'ff 01:bulk 81:bulk:8'
        $board | Add-LpcVirtualResponse -When '03 *' -Burst -NoZeroLengthPacket -Reply '09 01 00 00 00 00 00 00', '03 07 00 00 00 00 00 00'
        (Invoke-LpcMessage $board $protocol 3 -WarningAction Ignore).n | Should -Be 7
    }
}

Describe 'A virtual device that answers messages' {
    It 'forgets half a message at a replug' {
        $board = New-Board
        $board | Write-LpcPipe -Data (ConvertTo-LpcPacket $link @{} -Message OP_READ)[0..6]
        $board | Set-LpcVirtualDevice -Replug
        (Invoke-LpcMessage $board $link OP_READ @{ address = 5 }).address | Should -Be 5
    }

    It 'keeps a protocol for each endpoint' {
        $other = New-LpcProtocol -Header 'uint8_t op;' -Opcode op -Message @{ 7 = 'uint8_t n;' }
        $board = New-Clone 'ff 01:bulk 81:bulk', 'ff 02:bulk 82:bulk'
        $board | Add-LpcVirtualResponse -Endpoint 1 -Protocol $link -When OP_READ -Reply $memory
        $board | Add-LpcVirtualResponse -Endpoint 2 -Protocol $other -When * -Reply @{ n = 2 }
        (Invoke-LpcMessage $board $link OP_READ @{ address = 5 } -OutEndpoint 1).address | Should -Be 5
        (Invoke-LpcMessage $board $other 7 -OutEndpoint 2).n | Should -Be 2
    }
}

Describe 'Messages in HID reports' {
    BeforeAll {
        function New-Reports([string] $Id) { "06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 $Id 95 1f 09 02 81 02 09 03 91 02" }
    }

    It 'has no id and no padding in a message, with <Name>' -ForEach @(
        @{ Name = 'an id'; Id = '85 05'; Shape = '03 01:int 81:int'; Change = @{}; Sent = '05 5A A5 01*' }
        @{ Name = 'no id'; Id = ''; Shape = '03 01:int 81:int'; Change = @{}; Sent = '5A A5 01*' }
        @{ Name = 'small packets'; Id = '85 05'; Shape = '03 01:int:8 81:int:8'; Change = @{}; Sent = '05 5A A5 01*' }
        @{ Name = 'no OUT endpoint'; Id = '85 05'; Shape = '03 81:int'; Change = @{}; Sent = '05 5A A5 01*' }
        @{ Name = 'COBS'; Id = '85 05'; Shape = '03 01:int 81:int'; Change = @{ Framing = 'Cobs' }; Sent = '05 06 5A A5 01*' }
    ) {
        $protocol = New-Link $Change
        $board = New-Board $protocol $Shape "$(New-Reports $Id) c0"
        $replies = 1, 2 | ForEach-Object { @{ address = $_; count = 100 } } | Invoke-LpcMessage $board $protocol OP_READ -WarningAction Stop
        $replies | ForEach-Object { $_.data.Length; $_.Hex.Substring(0, 5) } | Should -Be 100, '5A A5', 100, '5A A5'
        $first = ($board | Get-LpcVirtualTransfer)[0]
        $first.Hex | Should -BeLike $Sent
        $first.Length | Should -Be ($Id ? 32 : 31)
    }

    It 'takes each report as a message where there is no length' {
        $protocol = New-LpcProtocol -Header 'uint8_t op;' -Opcode op -Checksum XOR -Message @{ 1 = $null, 'uint16_t level;' }
        $board = New-Clone '03 01:int 81:int' -ReportDescriptor "$(New-Reports '85 05') c0"
        $board | Add-LpcVirtualResponse -When '05 01 01 *' -Reply ('05 01 f4 01 f4' + ' 5a 17 c3' * 9)
        (Invoke-LpcMessage $board $protocol 1 -WarningAction Stop).Hex | Should -Be '01 F4 01 F4'
    }

    It 'takes a report of zeros as a message, if zeros are one' {
        $protocol = New-LpcProtocol -Header 'uint8_t op, size;' -ReplyHeader 'uint8_t status, size;' -Opcode op -Length size `
            -Message @{ 1 = $null }
        $board = New-Clone '03 01:int 81:int' -ReportDescriptor "$(New-Reports '') c0"
        $board | Add-LpcVirtualResponse -When '01 *' -Reply ([byte[]]::new(31))
        (Invoke-LpcMessage $board $protocol 1 -Timeout 5s).Hex | Should -Be '00 00'
        ($board | Get-LpcPipe -Endpoint 0x81).KeptBytes | Should -Be 0
    }

    It 'asks which of several reports is meant, and keeps the others' {
        $board = New-Clone '03 01:int 81:int' -ReportDescriptor "$(New-Reports '85 05') 85 06 95 02 09 04 81 02 c0"
        $null = Assert-Error InvalidData { Invoke-LpcMessage $board $link OP_READ } '*ids 5, 6*-ReportId*'
        $null = Assert-Error InvalidData { Invoke-LpcMessage $board (New-Link @{ ReportId = 7, 5 }) OP_READ } '*no report with the id 7*'
        $protocol = New-Link @{ ReportId = 5 }
        $board | Add-LpcVirtualResponse -Protocol $protocol -When OP_PING -Reply OP_DONE
        $board | Add-LpcVirtualResponse -Reply '06 01 02'
        (Invoke-LpcMessage $board $protocol OP_PING -WarningAction Stop).MessageName | Should -Be OP_DONE
        ($board | Get-LpcReport).Hex | Should -Be '06 01 02'
    }
}
