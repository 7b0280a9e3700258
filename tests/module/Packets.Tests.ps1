BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }
    $board = New-LpcVirtualDevice -Immediate
    $status = New-LpcLayout @'
typedef enum { IDLE, RUN } state_t;
typedef struct { int16_t x; uint8_t raw[2]; } point_t;
typedef struct {
    uint8_t op : 3, on : 1;
    state_t state;
    point_t points[2];
    int16_t axis[3];
    union { uint16_t word; uint8_t bytes[2]; } both;
    char name[6];
    float level;
} status_t;
'@
    $hex = '0D 01 FE FF 0A 10 05 00 00 00 01 00 FE FF 03 00 34 12 4C 50 43 00 00 00 00 00 C0 3F'
    $values = @{
        op = 5; on = $true; state = 'run'; points = @{ x = -2; raw = '0a 10' }, @{ x = 5 }
        axis = 1, -2, 3; 'both.word' = 0x1234; name = 'LPC'; level = 1.5
    }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'New-LpcLayout' {
    It 'shows offsets, sizes and padding' {
        $lines = New-LpcLayout 'uint8_t op : 3; uint32_t address; char tag;' | Out-String -Stream | Where-Object { $_ }
        $lines | ForEach-Object { (-split $_) -join ' ' } | Should -Be @(
            'Packet: 12 bytes, LittleEndian', 'Offset Size Padding Type Name'
            '0.0 3 bits 3 uint8_t op', '4 4 uint32_t address', '8 1 3 char tag'
        )
    }

    It 'finds headers beside the file and on the include path, however they are spelled and saved' {
        $null = New-Item "$TestDrive/src", "$TestDrive/inc/Deep" -ItemType Directory
        Set-Content "$TestDrive/src/Sizes.h" "#pragma once`r#define COUNT (CHANNELS * 2)" -Encoding Unicode
        Set-Content "$TestDrive/inc/Deep/types.h" '#include "sizes.h"', 'typedef unsigned short sample_t;' -Encoding utf8BOM
        Set-Content "$TestDrive/src/link.h" '#include <stdint.h>', '#include "chip.h"', '#include "SIZES.H"', '#include <deep\types.h>',
            'void send(int x) { if (x) { return; } }', 'struct other { uart_t *port; uart_t copy; };',
            'struct block { sample_t s[COUNT]; };'
        $options = @{ Path = 'TestDrive:/src/link.h'; Name = 'struct block' }
        (New-LpcLayout @options -IncludePath TestDrive:/inc -Define CHANNELS=3).Size | Should -Be 12
        (New-LpcLayout @options -IncludePath TestDrive:/inc -Define @{ CHANNELS = 1 }).Size | Should -Be 4
        $null = Assert-Error InvalidData { New-LpcLayout @options -Define CHANNELS=3 } "On line 7, 'sample_t'*chip.h*-IncludePath*"
        $null = Assert-Error InvalidData { New-LpcLayout TestDrive:/src/link.h } '*several*struct other, struct block*'
        $null = Assert-Error InvalidData { New-LpcLayout @options -IncludePath TestDrive:/none } '*not a folder*'
    }

    It 'warns of packing that is only for <Compiler>' -ForEach @(
        @{ Compiler = '__ICCARM__'; Lines = '#ifdef __ICCARM__', '#pragma pack(1)', '#endif' }
        @{ Compiler = '__CC_ARM'; Lines = '#if defined(__TASKING__)', '#elif defined(__CC_ARM)', '__packed', '#endif' }
        @{ Compiler = '_MSC_VER'; Lines = '#ifndef _MSC_VER', '#define P', '#else', '#define P _Pragma("pack(1)")', '#endif', 'P' }
    ) {
        $source = $Lines + 'struct s { uint8_t a; uint32_t b; };' -join "`n"
        $read = Split-Warning { New-LpcLayout $source }
        $read.Output.Size, $read.Warnings.Count | Should -Be 8, 1
        $read.Warnings | Should -BeLike "On line *'$Compiler'*8 bytes*has 5*-Define $Compiler or*"
        (New-LpcLayout $source -Define $Compiler -WarningAction Stop).Size | Should -Be 5
        (New-LpcLayout $source -Define "!$Compiler" -WarningAction Stop).Size | Should -Be 8
    }

    It 'is silent where another compiler <Case>' -ForEach @(
        @{ Case = 'packs only other structures'; Lines = '#pragma pack(1)', '#endif', '#pragma pack()' }
        @{ Case = 'needs what is not at hand'; Lines = 'VENDOR_WORD', '#endif' }
    ) {
        $source = @('#ifdef __ICCARM__') + $Lines + 'struct s { uint8_t a; uint32_t b; };' -join "`n"
        (New-LpcLayout $source -WarningAction Stop).Size | Should -Be 8
    }

    It 'takes the tables of a data block' {
        $tables = @{ Name = 'Volts'; Type = 'Int16'; Scale = 0.01; Maximum = 5 }, @{ Name = 'Class'; Bit = 1 }
        $layout = New-LpcLayout -ByteOrder BigEndian -Property $tables
        $packet = ConvertFrom-LpcPacket $layout 'ff 38 02'
        $packet.Volts, $packet.Class | Should -Be -2, $true
        ConvertTo-Hex (ConvertTo-LpcPacket $layout @{ volts = 3.3; class = $true }) | Should -Be '01 4A 02'
        $null = Assert-Error InvalidData { ConvertTo-LpcPacket $layout @{ Volts = 5.1 } } 'Volts*-327.68 to 5*'
        $null = Assert-Error InvalidData { ConvertTo-LpcPacket $layout @{ Volts = 0.004 } } 'Volts*sent as 0*'
    }
}

Describe 'ConvertFrom-LpcPacket' {
    It 'gives nested objects, text and the time of the transfer' {
        $transfer = $board | Invoke-LpcPipe -Data $hex
        $packet = $transfer | ConvertFrom-LpcPacket $status
        $packet.op, $packet.on, $packet.state, $packet.points[0].x, $packet.axis[1], $packet.both.word, $packet.name, $packet.level |
            Should -Be 5, 1, 1, -2, -2, 0x1234, 'LPC', 1.5
        $packet.points[0].raw -is [byte[]] | Should -BeTrue
        $packet.Sequence, $packet.Timestamp, $packet.Time, $packet.Hex |
            Should -Be $transfer.Sequence, $transfer.Timestamp, $transfer.Time, $hex
    }

    It 'takes bytes in every form, traced transfers, and rows of CSV' {
        $trace = $board | Start-LpcTrace -Path "$TestDrive/packets.pcapng"
        $transfer = $board | Invoke-LpcPipe -Data $hex
        $trace | Stop-LpcTrace
        $traced = Import-LpcTrace $trace.Path -Endpoint 0x81
        $rows = ($transfer | ConvertTo-Csv | ConvertFrom-Csv), ($transfer | ConvertFrom-LpcPacket $status | ConvertTo-Csv | ConvertFrom-Csv)
        (@($hex, $transfer.Data, $traced) + $rows | ConvertFrom-LpcPacket $status).name | Should -Be (, 'LPC' * 5)
        ($transfer.Data | ConvertFrom-LpcPacket $status).name | Should -Be 'LPC'
        (@($traced) + $rows | ConvertFrom-LpcPacket $status).Time | Should -Be $traced.Time, $transfer.Time, $transfer.Time
    }

    It 'reads a report with its id first, and says so if the layout may not expect that' {
        $report = ConvertTo-LpcReport '05 01 09 37 a1 01 85 04 09 37 15 81 25 7f 75 08 95 01 81 06 c0' @{ Dial = -5 }
        ($report | ConvertFrom-LpcPacket (New-LpcLayout 'uint8_t report_id; int8_t dial;') -WarningAction Stop).dial | Should -Be -5
        ($report | ConvertFrom-LpcPacket (New-LpcLayout 'int8_t dial;') -Offset 1 -WarningAction Stop).dial | Should -Be -5
        (Split-Warning { $report, $report | ConvertFrom-LpcPacket (New-LpcLayout 'int8_t dial;') }).Warnings | Should -BeLike '*-Offset 1*'
    }

    It 'loses no value in CSV' {
        $row = ConvertFrom-LpcPacket $status $hex | ConvertTo-Csv | ConvertFrom-Csv
        $row.points, $row.axis, $row.both, $row.Hex |
            Should -Be '@{x=-2; raw=0A 10} @{x=5; raw=00 00}', '1 -2 3', '@{word=4660; bytes=34 12}', $hex
        $flat = ConvertFrom-LpcPacket $status $hex -Flat | ConvertTo-Csv | ConvertFrom-Csv
        $flat.'points[1].x', $flat.'axis[2]', $flat.'both.bytes' | Should -Be 5, 3, '34 12'
        $row, $flat, ($flat | Select-Object * -ExcludeProperty Hex) |
            ForEach-Object { ConvertTo-Hex (ConvertTo-LpcPacket $status $_) | Should -Be $hex }
    }

    It 'keeps the sign of an array of int8_t through CSV' {
        $layout = New-LpcLayout 'int8_t v[3];'
        $row = ConvertFrom-LpcPacket $layout 'ff 10 9c' | ConvertTo-Csv | ConvertFrom-Csv
        $row.v, (ConvertTo-Hex ($row | Select-Object v | ConvertTo-LpcPacket $layout)) | Should -Be '-1 16 -100', 'FF 10 9C'
    }

    It 'does not take a saved transfer for a packet whose first member is <_>' -ForEach status, Status, length, time, sequence {
        $layout, $transfer = (New-LpcLayout "uint8_t $_, value;"), ($board | Invoke-LpcPipe -Data '05 01 02')
        $packet = $transfer | ConvertTo-Csv | ConvertFrom-Csv | ConvertFrom-LpcPacket $layout -Offset 1
        $packet.$_, $packet.value, ($packet.TransferTime ?? $packet.Time) | Should -Be 1, 2, $transfer.Time
    }

    It 'says what a layout is' {
        { ConvertFrom-LpcPacket 'uint8_t a;' '01' } | Should -Throw '*not a layout*New-LpcLayout*'
    }

    It 'leaves members their names' {
        $layout = New-LpcLayout 'uint8_t timestamp, hex, data[1], a, A, psobject;'
        $packet = $board | Invoke-LpcPipe -Data '01 02 03 04 05 06' | ConvertFrom-LpcPacket $layout
        $packet.PSObject.Properties.Name |
            Should -Be timestamp, hex, data, a, A_2, psobject_3, Device, Endpoint, Sequence, TransferTimestamp, Time, TransferHex
        ($packet | ConvertTo-Csv | ConvertFrom-Csv | ConvertFrom-LpcPacket $layout).A_2 | Should -Be 5
        foreach ($values in $packet, ($packet | Select-Object *)) {
            $null = Assert-Error InvalidData { $values | Write-LpcPipe $board } '*ConvertTo-LpcPacket*'
        }
    }

    It 'gives the rest of the packet to an array with no size' {
        $layout = New-LpcLayout 'uint32_t first; uint8_t count; int16_t samples[];'
        (ConvertFrom-LpcPacket $layout '00 00 00 00 02 00 01 00 ff ff').samples -join ',' | Should -Be '1,-1'
        ConvertTo-Hex (ConvertTo-LpcPacket $layout @{ samples = 1, -1, 2; count = 3 }) | Should -Be '00 00 00 00 03 00 01 00 FF FF 02 00'
        $null = Assert-Error InvalidData { ConvertFrom-LpcPacket $layout '00 00 00 00 02 00 01 00 ff' } '*samples`[1`]*'
    }

    It 'names the member that a short packet lacks, and goes on' {
        $null = Assert-Error InvalidData { '01 02 03 04 05 06 07' | ConvertFrom-LpcPacket $status } '*7 bytes*points`[1`].x*byte 8*'
        ('', $hex | ConvertFrom-LpcPacket $status -ErrorAction SilentlyContinue).name | Should -Be 'LPC'
    }

    It 'prints text from a device safely, also as a copy' {
        $packet = ConvertFrom-LpcPacket (New-LpcLayout 'char text[4]; struct { char inner[1]; } s;') '1b 5b 32 4a 1b'
        $packet.text | Should -Be "`e[2J"
        $copy = [Management.Automation.PSSerializer]::Deserialize([Management.Automation.PSSerializer]::Serialize($packet))
        ($packet | Out-String), ($copy | Out-String), "$packet" | ForEach-Object { $_ | Should -Match '(?s)^[^\e]*\\u001B\[2J[^\e]*$' }
    }
}

Describe 'ConvertTo-LpcPacket' {
    It 'ends a packet where its counted array begins, if that is left out' {
        $layout = New-LpcLayout 'struct { uint32_t a; uint8_t n; uint8_t d[] __attribute__((counted_by(n))); }'
        (ConvertTo-LpcPacket $layout @{ a = 1 }, @{ a = 2 } | ConvertFrom-LpcPacket $layout -Repeat).a | Should -Be 1, 2
    }

    It 'keeps the reserved bits of a decoded packet whose list is shortened' {
        $layout = New-LpcLayout 'struct { uint8_t op; uint8_t mode : 2, : 6; int16_t axis[3]; }'
        $packet = ConvertFrom-LpcPacket $layout '01 fd 01 00 02 00 03 00'
        $packet.axis = 7, 8
        ConvertTo-Hex ($packet | ConvertTo-LpcPacket $layout) | Should -Be '01 FD 07 00 08 00 00 00'
    }

    It 'has room for a fixed member that is given after an open one of its union' {
        $layout = New-LpcLayout 'struct { uint8_t op; union { uint8_t data[0]; uint8_t raw[4]; }; }'
        ConvertTo-Hex (ConvertTo-LpcPacket $layout ([ordered]@{ data = '01'; raw = '01 00 00 02' })) | Should -Be '00 01 00 00 02'
    }

    It 'returns one byte array for each table' {
        $packets = $values, @{} | ConvertTo-LpcPacket $status
        $packets[0] -is [byte[]] | Should -BeTrue
        $packets | ForEach-Object { ConvertTo-Hex $_ } | Should -Be $hex, ((, '00' * 28) -join ' ')
    }

    It 'keeps the bytes of a decoded packet, but for what was changed' {
        $packet = ConvertFrom-LpcPacket $status ($hex -replace '^0D', 'FD')
        $packet.both.word = 7
        $packet.axis[0] = 9
        $expected = $hex -replace '^0D', 'FD' -replace '34 12', '07 00' -replace '01 00 FE', '09 00 FE'
        ConvertTo-Hex (ConvertTo-LpcPacket $status $packet) | Should -Be $expected
    }

    It 'keeps text that is no UTF-8' {
        $layout = New-LpcLayout 'uint8_t gain; char name[4];'
        $packet = ConvertFrom-LpcPacket $layout '01 ff ff ff ff'
        $packet.gain = 2
        ConvertTo-Hex (ConvertTo-LpcPacket $layout $packet) | Should -Be '02 FF FF FF FF'
    }

    It 'keeps the bytes <Rest> that end in <Last>' -ForEach @(
        @{ Last = 'char name[]'; Rest = '4C 50 43 00' }
        @{ Last = 'char name[]'; Rest = 'FF FE' }
        @{ Last = 'int16_t samples[]'; Rest = 'AA' }
    ) {
        $layout = New-LpcLayout "uint8_t op : 3; $Last;"
        $packet = ConvertFrom-LpcPacket $layout "FD $Rest"
        foreach ($edited in $packet, ($packet | ConvertTo-Csv | ConvertFrom-Csv)) {
            $edited.op = 1
            ConvertTo-Hex (ConvertTo-LpcPacket $layout $edited) | Should -Be "F9 $Rest"
        }
    }

    It 'makes a member that is left out zero, however long the last array is' {
        $layout = New-LpcLayout 'uint8_t a, b; int16_t samples[];'
        $part = ConvertFrom-LpcPacket $layout '01 02 03 00 04 00' | Select-Object a, samples, Hex
        ConvertTo-Hex (ConvertTo-LpcPacket $layout $part) | Should -Be '01 00 03 00 04 00'
    }

    It 'takes NaN only for a number that has no bounds' {
        $layout = New-LpcLayout -Property @{ Name = 'Free'; Type = 'Real32' }, @{ Name = 'Volts'; Type = 'Real32'; Maximum = 5 }
        $packet = ConvertFrom-LpcPacket $layout (ConvertTo-LpcPacket $layout @{ Free = [double]::NaN })
        [float]::IsNaN($packet.Free) | Should -BeTrue
        $null = Assert-Error InvalidData { ConvertTo-LpcPacket $layout @{ Volts = [double]::NaN } } 'Volts*NaN*up to 5*'
    }

    It 'refuses by name: <Like>' -ForEach @(
        @{ Given = @{ opp = 1 }; Like = "*no member 'opp'*op, on, state*" }
        @{ Given = @{ points = @{ y = 1 } }; Like = "*'points``[0``].y'*x, raw*" }
        @{ Given = @{ op = 8 }; Like = 'op*0 to 7*' }
        @{ Given = @{ op = 1.5 }; Like = 'op*whole*' }
        @{ Given = @{ op = $null }; Like = 'op cannot be null*' }
        @{ Given = @{ state = 'STOP' }; Like = 'state*IDLE, RUN*' }
        @{ Given = @{ axis = 0, 32768 }; Like = 'axis`[1`]*-32768 to 32767*' }
        @{ Given = @{ axis = 1, 2, 3, 4 }; Like = 'axis*at most 3*' }
        @{ Given = @{ name = [string][char]0xE9 * 4 }; Like = 'name*8 bytes*at most 6*' }
        @{ Given = @{ 'both.bytes' = 1, 256 }; Like = 'both.bytes`[1`]*0 to 255*' }
        @{ Given = @{ level = 1e39 }; Like = 'level*float*' }
        @{ Given = @{ level = '1,5' }; Like = "level cannot be '1,5'*" }
        @{ Given = @{ both = @{ word = 1; bytes = 2, 0 } }; Like = 'both.* share their bytes*' }
        @{ Given = 5; Like = '*hashtable*' }
    ) {
        $null = Assert-Error InvalidData { ConvertTo-LpcPacket $status $Given } $Like
    }
}
