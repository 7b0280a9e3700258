BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }

    # A serial port that has these transfers to send. Each is bytes, or text in UTF-8.
    function New-Talker([object[]] $Transfer, [string] $Interface = '0a 81:bulk:8 01:bulk:8', [string] $ReportDescriptor) {
        $port = New-Clone $Interface $ReportDescriptor
        $Transfer | ForEach-Object {
            $port | Add-LpcVirtualResponse -Reply (ConvertTo-Hex ($_ -is [string] ? [Text.Encoding]::UTF8.GetBytes($_) : $_))
        }
        $port
    }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A read with -Until' {
    It 'ends at the delimiter across packets, leaves it out, and keeps what follows' {
        $port = New-Talker 'a long first', " line`r", "`n`r`nthi", "rd`r`nrest"
        $port | Read-LpcPipe -AsText -Until "`r`n" | Should -BeExactly 'a long first line'
        $port | Read-LpcPipe -AsText -Until "`r`n" -Count 2 | Should -BeExactly '', third
        $port | Read-LpcPipe -AsText | Should -BeExactly rest
    }

    It 'takes bytes as the delimiter, and gives transfers' {
        $port = New-Talker ([byte[]](1, 0x7E, 0x7E, 2)), ([byte[]](0x7E, 3, 0x7E, 0x7F))
        ($port | Read-LpcPipe -Until 0x7E -Count 3).Hex | Should -Be '01', '', '02'
        ($port | Read-LpcPipe -Until 0x7E, 0x7F).Hex | Should -Be '03'
    }

    It 'gives the same lines however seeded text is cut into transfers, in <_>' -ForEach utf8, unicode, bigendianunicode, utf32, shift_jis {
        $random = [Random]::new(7)
        $webNames = @{ utf8 = 'utf-8'; unicode = 'utf-16'; bigendianunicode = 'utf-16BE'; utf32 = 'utf-32' }
        $encoding = [Text.Encoding]::GetEncoding(($webNames[$_] ?? $_))

        # Characters that hold a byte of the delimiter, and a start of the delimiter that leads nowhere.
        $letters = if ($_ -eq 'shift_jis') { 'a', '|', "`u{30DD}", "`u{8868}" }
        else { 'a', '|', "`u{E9}", "`u{7C00}", "`u{7C7C}", "`u{100}", "`u{1F600}" }
        $lines = 1..60 | ForEach-Object {
            -join (0..$random.Next(12) | Select-Object -Skip 1 | ForEach-Object { $letters[$random.Next($letters.Count)] })
        }
        $lines = $lines -replace '\|(?=\||$)', 'b'
        $bytes = $encoding.GetBytes(($lines -join '||') + '||')
        $cuts = for ($at = 0; $at -lt $bytes.Length; $at += $size) { , $bytes[$at..($at + ($size = $random.Next(1, 30)) - 1)] }
        $port, $options = (New-Talker $cuts), @{ AsText = $true; Until = '||'; Encoding = $_; WarningAction = 'Stop' }
        $read = @(1..10 | ForEach-Object { $port | Read-LpcPipe @options }) + ($port | Read-LpcPipe @options -Count 20) +
            ($port | Read-LpcPipe @options -Continuous | Select-Object -First 30)
        [string]::Equals($read -join "`n", $lines -join "`n") | Should -BeTrue -Because "$read is to be $lines"
    }

    It 'gives what had arrived before a timeout, and then the error' {
        $port = New-Talker "whole`nhalf"
        $port | Read-LpcPipe -AsText -Until "`n" | Should -Be whole
        $text, $failure = $port | Read-LpcPipe -AsText -Until '\n' -TimeoutMilliseconds 50 2>&1
        $text | Should -Be half
        $failure.FullyQualifiedErrorId | Should -BeLike 'Timeout,*'
        $failure | Should -BeLike '*delimiter (5C 6E)*double quotes*'
    }

    It 'times out on a device that never stops talking' {
        $board = New-LpcVirtualDevice
        $null = Assert-Error Timeout { $board | Read-LpcPipe -Endpoint 0x84 -Until never -TimeoutMilliseconds 100 } '*delimiter*'
    }

    It 'keeps an unfinished line for the next read when its duration ends' {
        $port = New-Talker "one`ntwo`nth"
        $port | Read-LpcPipe -AsText -Until "`n" | Should -Be one
        $port | Read-LpcPipe -AsText -Until "`n" -Duration 200ms | Should -Be two
        $port | Add-LpcVirtualResponse -Reply "ree`n" -AsText
        $port | Read-LpcPipe -AsText -Until "`n" | Should -Be three
    }

    It 'refuses a line past its limit, and loses none of it' {
        $port = New-Talker "12345`n123456789`n"
        $first, $second, $failure = $port | Read-LpcPipe -AsText -Until "`n" -Length 5 -Count 3 2>&1
        $failure.FullyQualifiedErrorId | Should -BeLike 'LimitExceeded,*'
        $first, ($second + ($port | Read-LpcPipe -AsText -Until "`n")) | Should -Be 12345, 123456789
        $endlessLine = { New-LpcVirtualDevice -Immediate | Read-LpcPipe -Endpoint 0x85 -Until never }
        $null = Assert-Error LimitExceeded $endlessLine '*more than 1048576 bytes*'
    }

    It 'leaves out the header of each packet, and passes over packets that hold nothing else' {
        $port = New-Talker '..', '..abcdef..gh', '..', "..i`nj`n"
        $port | Read-LpcPipe -AsText -Until "`n" -HeaderLength 2 -Count 2 | Should -BeExactly abcdefghi, j
    }

    It 'drops the zeros that fill HID reports' {
        $reports = '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 95 08 09 01 81 02 c0'
        $board = New-Talker "ab`0`0`0`0`0`0", "c`nd`0`0`0`0`0", "`n`0`0`0`0`0`0`0", "ef`0`0`0`0`0`0" '03 81:int:8' $reports
        ($board | Read-LpcPipe -AsText -Until "`n" -Count 2) + ($board | Read-LpcPipe -AsText) | ForEach-Object Length | Should -Be 3, 1, 2
    }

    It 'refuses to cut a header from each packet of a long report' {
        $board = New-Talker @() '03 81:int:8' '06 00 ff 09 01 a1 01 85 01 15 00 26 ff 00 75 08 95 17 09 01 81 02 c0'
        $null = Assert-Error NotSupported { $board | Read-LpcPipe -AsText -Until "`n" -HeaderLength 1 } '*Get-LpcReport*'
    }
}

Describe 'A read with -AsText' {
    It 'encodes a delimiter that is given as characters' {
        $port = New-Talker @(, [Text.Encoding]::Unicode.GetBytes("a`r`nb`r`nc"))
        $port | Read-LpcPipe -Until ([char[]]"`r`n") -Encoding unicode -AsText -Count 2 | Should -Be a, b
        (New-Talker @(, [byte[]](0x41, 0xFF, 0x43)) | Read-LpcPipe -Until ([char[]](0xFF, 0x43))).Hex | Should -Be '41'
    }

    It 'gives a split character whole, also in a later command' {
        $port = New-Talker ([byte[]](0x61, 0xE2, 0x82)), ([byte[]](0xAC, 0x62))
        1..2 | ForEach-Object { $port | Read-LpcPipe -AsText -WarningAction Stop } | Should -BeExactly a, "`u{20AC}b"
    }

    It 'warns of bytes that are no text' {
        $read = Split-Warning { New-Talker (, [byte[]](0x32, 0xB0, 0x43)) | Read-LpcPipe -AsText }
        $read.Output | Should -Be "2`u{FFFD}C"
        $read.Warnings | Should -BeLike '*no utf-8 text*-Encoding*'
    }

    It 'takes the encoding <_>, as Set-Content does' -ForEach @(
        'ascii', 'ansi', 'oem', 'utf8NoBOM', 'utf8BOM', 'latin1', 1252, 'windows-1251', 'BigEndianUTF32', [Text.Encoding]::Unicode
    ) {
        $board = New-LpcVirtualDevice -Immediate
        $board | Invoke-LpcPipe -Text "ok`n" -Until "`n" -AsText -Encoding $_ | Should -BeExactly ok
    }

    It 'refuses <Like>' -ForEach @(
        @{ Like = '*-Raw*-AsText*'; Options = @{ Raw = $true; AsText = $true } }
        @{ Like = '*1 to 64 bytes*'; Options = @{ Until = '' } }
        @{ Like = '*1 to 64 bytes*'; Options = @{ Until = 'x' * 65 } }
        @{ Like = '*mixes numbers with texts*'; Options = @{ Until = 13, "`n" } }
        @{ Like = '*at most 64 together*'; Options = @{ Until = ('x' * 40), ('y' * 40) } }
        @{ Like = '*not in a header of 1*'; Options = @{ HeaderLength = 1; CountOffset = 1 } }
        @{ Like = '*leaves nothing*'; Options = @{ HeaderLength = 8 } }
        @{ Like = '*does not exist in us-ascii*'; Options = @{ Until = "`u{E9}"; Encoding = 'ascii' } }
        @{ Like = '*-OutFile*Set-Content*'; Options = @{ AsText = $true; OutFile = 'TestDrive:/text' } }
    ) {
        $null = Assert-Error InvalidData { New-Talker @() | Read-LpcPipe @Options } $Like
    }
}

Describe 'An exchange with -Until' {
    It 'gets one line for each request, also an empty one and one of whole packets' {
        $meter = New-Talker @()
        $meter | Add-LpcVirtualResponse -When '*IDN?*' -Reply "1234567`n", "`n", "Maker,Meter,42,1.0`n" -AsText
        1..3 | ForEach-Object { $meter | Invoke-LpcPipe -Text "*IDN?`n" -Until "`n" -AsText -WarningAction Stop } |
            Should -BeExactly 1234567, '', 'Maker,Meter,42,1.0'
    }

    It 'warns when the line is left over from an earlier reply' {
        $modem = New-Talker @() | Add-LpcVirtualResponse -When 'AT*' -Reply "AT`nOK`n" -AsText -PassThru
        $read = Split-Warning { 1..2 | ForEach-Object { $modem | Invoke-LpcPipe -Text "AT`n" -Until "`n" -AsText } }
        $read.Output | Should -Be AT, OK
        $read.Warnings | Should -BeLike '*left over*'
    }

    It 'gives half a reply as text before the timeout' {
        $meter = New-Talker @() | Add-LpcVirtualResponse -When '*' -Reply 'half' -AsText -PassThru
        $text, $failure = $meter | Invoke-LpcPipe -Text x -Until "`n" -AsText -TimeoutMilliseconds 500 2>&1
        $text, $failure.Exception.Error | Should -Be half, Timeout
    }
}
