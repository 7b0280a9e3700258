# What a protocol makes of bytes and values, with no device.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    . "$PSScriptRoot/../support/Link.ps1"
    $link = New-Link
}

Describe 'New-LpcProtocol' {
    It 'has the enumerators and macros of its source, and no others' {
        $link.Constants.OP_ALARM, $link.Constants.most_data, $link.Constants.LINK_NAME | Should -Be 0x80, 1024, 'link'
        $link.Constants.Count | Should -Be 13
    }

    It 'tells names apart that differ only in case' {
        $protocol = New-LpcProtocol 'enum { CMD_e = 1, CMD_E }; struct h { uint8_t op; };' -Header h -Opcode op -Message $(
            $table = [hashtable]::new([StringComparer]::Ordinal); $table['CMD_e'] = $null; $table['CMD_E'] = $null; $table)
        'CMD_e', 'CMD_E' | ForEach-Object { ConvertTo-LpcPacket $protocol @{} -Message $_ } | Should -Be 1, 2
    }

    It 'reads its own padded <_> frame with no length' -ForEach 'Cobs', 'Slip' {
        $protocol = New-LpcProtocol -Header 'uint8_t op;' -Opcode op -Message @{ 3 = 'uint16_t level;' } -Framing $_ -Alignment 4
        (ConvertFrom-LpcPacket $protocol (ConvertTo-LpcPacket $protocol @{ level = 5 })).level | Should -Be 5
    }

    # The checksums here are those of Python's binascii.crc_hqx, and sums by hand.
    It 'builds and reads back <Name>' -ForEach @(
        @{ Name = 'the default'; Change = @{}; Hex = '5A A5 01 07 06 00 00 01 00 00 2C 01 52 FA' }
        @{
            Name = 'a big-endian checksum'; Change = @{ ChecksumByteOrder = 'BigEndian' }
            Hex = '5A A5 01 07 06 00 00 01 00 00 2C 01 FA 52'
        }
        @{ Name = 'big-endian numbers'; Change = @{ ByteOrder = 'BigEndian' }; Hex = 'A5 5A 01 07 00 06 00 00 01 00 01 2C 06 D5' }
        @{
            Name = 'a length of all'; Change = @{ LengthCounts = 'Header', 'Checksum'; Checksum = 'XOR' }
            Hex = '5A A5 01 07 0D 00 00 01 00 00 2C 01 D8'
        }
        @{
            Name = 'a sum of the body'; Change = @{ Checksum = 'SUM-8'; ChecksumFrom = 'Body' }
            Hex = '5A A5 01 07 06 00 00 01 00 00 2C 01 2E'
        }
        @{
            Name = 'a sum after the magic'; Change = @{ Checksum = 'sum8/negated'; ChecksumFrom = 'op' }
            Hex = '5A A5 01 07 06 00 00 01 00 00 2C 01 C4'
        }
        @{
            Name = 'a sum in the header'; Change = @{ Checksum = 'SUM-16'; ChecksumMember = 'magic'; Constant = $null }
            Hex = '3C 00 01 07 06 00 00 01 00 00 2C 01'
        }
        @{ Name = 'padding'; Change = @{ Checksum = $null; Alignment = 8 }; Hex = '5A A5 01 07 06 00 00 01 00 00 2C 01 00 00 00 00' }
        @{ Name = 'COBS'; Change = @{ Checksum = $null; Framing = 'Cobs' }; Hex = '06 5A A5 01 07 06 01 02 01 01 03 2C 01 00' }
        @{ Name = 'SLIP'; Change = @{ Checksum = $null; Framing = 'Slip' }; Hex = 'C0 5A A5 01 07 06 00 00 01 00 00 2C 01 C0' }
    ) {
        $protocol = New-Link $Change
        $bytes = ConvertTo-LpcPacket $protocol @{ seq = 7; address = 0x100; count = 300 } -Message OP_READ
        ConvertTo-Hex $bytes | Should -Be $Hex
        $read = ConvertFrom-LpcPacket $protocol $bytes -WarningAction Stop
        $read.MessageName, $read.seq, $read.address, $read.count | Should -Be OP_READ, 7, 0x100, 300
    }

    It 'counts the rest of the header' {
        $protocol = New-LpcProtocol -Header 'uint8_t start, size, op;' -Length size -Opcode op -LengthCounts RestOfHeader `
            -Constant @{ start = 0x7E } -Message @{ 8 = 'char text[];' }
        ConvertTo-Hex (ConvertTo-LpcPacket $protocol @{ text = 'NI' }) | Should -Be '7E 03 08 4E 49'
    }

    It 'gives a request and a reply their own header, constant and body' {
        $protocol = New-LpcProtocol -Header 'char mark[2]; uint8_t command, size;' `
            -ReplyHeader 'char mark[2]; uint8_t size, status, answer;' `
            -Opcode command, answer -Length size -Constant @{ mark = 'RQ', 'RP' } -Message @{ 1 = 'uint8_t channel;', 'int16_t level;' }
        ConvertTo-Hex (ConvertTo-LpcPacket $protocol @{ channel = 2 }) | Should -Be '52 51 01 01 02'
        (ConvertFrom-LpcPacket $protocol '52 50 02 00 01 fe ff').level | Should -Be (-2)
        (ConvertFrom-LpcPacket $protocol '52 51 01 01 02' -Direction Out).channel | Should -Be 2
    }

    It 'takes a body that holds the header, and one whose member has a name of the header''s' {
        $source = 'struct head { uint8_t op, size; }; struct whole { struct head h; uint16_t level; }; struct file { uint8_t size; };'
        $protocol = New-LpcProtocol $source -Header head -Opcode op -Length size -Message @{ 1 = 'whole'; 2 = 'file' }
        ConvertTo-Hex (ConvertTo-LpcPacket $protocol @{ level = 5 } -Message 1) | Should -Be '01 02 05 00'
        $file = ConvertFrom-LpcPacket $protocol (ConvertTo-LpcPacket $protocol @{ size = 9 } -Message 2)
        $file.header_size, $file.size | Should -Be 1, 9
    }

    It 'takes only the used part of a last array' {
        $protocol = New-LpcProtocol -Header 'uint8_t op, size;' -Opcode op -Length size -Message @{ 1 = 'uint8_t kind, data[60];' }
        (ConvertFrom-LpcPacket $protocol '01 03 07 aa bb').data | Should -Be 0xAA, 0xBB
    }

    It 'fills a message in anew when it has been edited, also as a row of a CSV file' {
        $message = ConvertFrom-LpcPacket $link (ConvertTo-LpcPacket $link @{ MessageName = 'OP_DATA'; seq = 3; data = 1, 2 })
        $row = $message | ConvertTo-Csv | ConvertFrom-Csv
        foreach ($edited in $message, $row) {
            $edited.data = '01 02 03'
            $again = $edited | ConvertTo-LpcPacket $link | ConvertFrom-LpcPacket $link
            $again.seq, $again.size, $again.data[2] | Should -Be 3, 7, 3
        }
    }

    It 'refuses <Like>' -ForEach @(
        @{ Change = @{ Opcode = 'code' }; Like = "*-Opcode names 'code'*magic, op, seq, size*" }
        @{ Change = @{ Header = 'head_t' }; Like = "*no type 'head_t'. Choose from: header_t*" }
        @{ Change = @{ Message = @{ OP_REED = 'read_t' }; Event = $null }; Like = "*'OP_REED'*OP_READ*" }
        @{ Change = @{ Message = @{ OP_READ = 'read_t'; 1 = $null }; Event = $null }; Like = '*the same opcode*' }
        @{ Change = @{ Message = @{ 256 = $null }; Event = $null }; Like = '*op cannot hold*' }
        @{ Change = @{ Message = @{ OP_READ = 'read_t' } }; Like = '*OP_ALARM is not among the messages*' }
        @{ Change = @{ Message = $null }; Like = '*-Opcode needs the messages*' }
        @{ Change = @{ Constant = @{ magic = 0x10000 } }; Like = '*magic cannot be*' }
        @{ Change = @{ Constant = @{ magic = 'MAGIC' } }; Like = "*'MAGIC' is no number*LINK_MAGIC*" }
        @{ Change = @{ Sequence = 'op' }; Like = '*op of header_t is named for two uses*' }
        @{ Change = @{ Length = $null; LengthCounts = 'Header' }; Like = '*Name it with -Length*' }
        @{ Change = @{ Checksum = 'CRC-16/XMODME' }; Like = '*names no checksum*CRC-16/XMODEM*' }
        @{ Change = @{ ChecksumMember = 'seq'; Sequence = $null }; Like = '*too few bits*' }
        @{ Change = @{ MaximumLength = 12 }; Like = '*-MaximumLength*' }
    ) {
        $null = Assert-Error InvalidData { New-Link $Change } $Like
    }

    It 'refuses a body that its length cannot count' {
        $null = Assert-Error LimitExceeded { ConvertTo-LpcPacket $link @{ data = [byte[]]::new(65532) } -Message OP_DATA } '*allows 65535*'
    }
}

Describe 'Decoding with a protocol' {
    BeforeAll { $alarm = ConvertTo-LpcPacket $link @{ number = 1; cause = 'HOT' } -Message OP_ALARM }

    It 'warns of <Name> with its bytes, and goes on' -ForEach @(
        @{ Name = 'a bad checksum'; Bad = '5A A5 80 00 02 00 01 01 00 00'; Like = '*bad checksum*' }
        @{ Name = 'an unknown opcode'; Bad = '5A A5 55 00 00 00 DB 36'; Like = '*unknown opcode 0x55*' }
        @{ Name = 'a length that its body cannot have'; Bad = '5A A5 80 00 09 00'; Like = '*impossible length*' }
        @{ Name = 'a length that never comes true'; Bad = '5A A5 02 00 FF 7F'; Like = '*impossible length*' }
        @{ Name = 'noise'; Bad = '01 02 5A'; Like = '*magic is wrong*' }
    ) {
        $read = Split-Warning { ConvertFrom-LpcPacket $link "$(ConvertTo-Hex $alarm) $Bad $(ConvertTo-Hex $alarm)" }
        $read.Output.MessageName | Should -Be OP_ALARM, OP_ALARM
        $read.Warnings | Should -HaveCount 1
        $read.Warnings[0] | Should -BeLike "$Like`: $Bad.*"
    }

    It 'warns of a message that the data ends within' {
        (Split-Warning { ConvertFrom-LpcPacket $link $alarm[0..7] }).Warnings | Should -BeLike '*start of a message*'
    }

    It 'names enumerators on request' {
        $named = ConvertFrom-LpcPacket $link $alarm -EnumsAsStrings
        $named.op, $named.cause | Should -BeExactly OP_ALARM, HOT
    }

    It 'serves C# with values' {
        $values = [Collections.Generic.Dictionary[string, object]]::new()
        $values.MessageName, $values.number = 'OP_ALARM', 9
        $link.ToValues($link.ToBytes($values))['number'] | Should -Be 9
    }
}

Describe 'Get-LpcChecksum' {
    It 'gives <Hex> for <Algorithm>' -ForEach @(
        @{ Algorithm = 'CRC-16/XMODEM'; Hex = '0x31C3' }, @{ Algorithm = 'crc32'; Hex = '0xCBF43926' }
        @{ Algorithm = 'CRC-5/USB'; Hex = '0x19' }, @{ Algorithm = 'CRC-64/XZ'; Hex = '0x995DC9BBDF1939FA' }
        @{ Algorithm = 'CRC-8/HITAG'; Hex = '0xB4' }, @{ Algorithm = 'CRC-16/M17'; Hex = '0x772B' }
        @{ Algorithm = 'CRC-32/MEF'; Hex = '0xD2C22F51' }, @{ Algorithm = 'CRC-64/MS'; Hex = '0x75D4B74F024ECEEA' }
        @{ Algorithm = 'CRC-64/NVME'; Hex = '0xAE8B14860A799888' }, @{ Algorithm = 'CRC-64/REDIS'; Hex = '0xE9C6D914C4B8D9CA' }
        @{ Algorithm = 'SUM-16'; Hex = '0x01DD' }, @{ Algorithm = 'SUM-8/INVERTED'; Hex = '0x22' }, @{ Algorithm = 'XOR'; Hex = '0x31' }
        @{ Algorithm = @{ Width = 32; Poly = 0x04C11DB7; Init = 0xFFFFFFFF; RefIn = $true; XorOut = 0xFFFFFFFF }; Hex = '0xCBF43926' }
        @{ Algorithm = 'width=12 poly=0x80f init=0x000 refin=false refout=true xorout=0x000 check=0xdaf name="UMTS"'; Hex = '0x0DAF' }
    ) {
        (Get-LpcChecksum $Algorithm -Text 123456789).Hex | Should -Be $Hex
    }

    It 'takes files, arrays and loose bytes alike' {
        $bytes = [byte[]]::new(1MB + 5)
        [Random]::new(1).NextBytes($bytes)
        [IO.File]::WriteAllBytes("$TestDrive/a[1].bin", $bytes)
        $expected = (Get-LpcChecksum CRC-32 $bytes).Value
        (Get-LpcChecksum CRC-32 -LiteralPath "$TestDrive/a[1].bin").Value | Should -Be $expected
        (Get-LpcChecksum CRC-32 -Path "$TestDrive/a*.bin").Value | Should -Be $expected
        (Get-ChildItem $TestDrive -Filter *.bin | Get-LpcChecksum CRC-32).Value | Should -Be $expected
        (49..57 | Get-LpcChecksum CRC-32).Hex | Should -Be '0xCBF43926'
        (Get-LpcChecksum CRC-16/MODBUS ([byte[]]@())).Value | Should -Be 0xFFFF
    }

    It 'refuses <Like>' -ForEach @(
        @{ Algorithm = @{ Width = 16 }; Like = '*needs a Width*and a Poly*' }
        @{ Algorithm = @{ Width = 16; Poly = 0x11021 }; Like = '*highest term*' }
        @{ Algorithm = @{ Width = 16; Poly = 0x1021; Check = 1 }; Like = '*give 0x31C3*' }
        @{ Algorithm = @{ Width = 16; Polynom = 1 }; Like = "*no parameter 'Polynom'*" }
    ) {
        $null = Assert-Error InvalidData { Get-LpcChecksum $Algorithm -Text 1 } $Like
    }
}
