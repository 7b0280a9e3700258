# Whose reply a transfer is, and what its bytes are taken for, where there is no protocol to say.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000; 'Read-LpcPipe:TimeoutMilliseconds' = 20000 }
    $longReports = '06 00 ff 09 01 a1 01 15 00 26 ff 00 75 08 95 60 09 02 81 02 09 03 91 02 c0'

    function New-Board([switch] $Paced) {
        New-Clone 'ff 01:bulk 81:bulk' -Paced:$Paced | Add-LpcVirtualResponse -When '10' -Reply '11 01' -PassThru
    }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Data that was on its way before a request' {
    It 'is no reply in silence, at first or in a loop, with Paced <_>' -ForEach $false, $true {
        $board = New-Board -Paced:$_
        foreach ($before in 0, 50) {
            for ($i = 0; $i -lt $before; $i++) { $null = $board.Invoke('10') }
            $board | Add-LpcVirtualResponse -Reply '75 02'
            (Split-Warning { 1..3 | ForEach-Object { $board.Invoke('10') } }).Warnings | Should -BeLike '*left over*-Expect*'
            ($board | Read-LpcPipe).Hex | Should -Be '11 01'
        }
    }

    It 'is noticed while the virtual bus is held up, with Paced <_>' -ForEach $false, $true {
        $board = New-Board -Paced:$_ | Add-LpcVirtualResponse -Reply '11 99' -PassThru
        $null = $board | Get-LpcPipe
        Suspend-VirtualBus
        ($board | Invoke-LpcPipe -Data '10' -Expect '11 *').Hex | Should -Be '11 01'

        $board | Write-LpcPipe -Data '10'
        Suspend-VirtualBus
        (Split-Warning { $board | Invoke-LpcPipe -Data '10' }).Warnings | Should -Not -BeNullOrEmpty
    }

    It 'is named as the reply to a request that timed out' {
        $board = New-Board | Add-LpcVirtualResponse -When '20' -Reply '21' -Delay 300ms -PassThru
        $null = Assert-Error Timeout { $board | Invoke-LpcPipe -Data '20' -Timeout 1 }
        (Split-Warning { $board | Invoke-LpcPipe -Data '10' }).Warnings | Should -BeLike '*request that timed out*'
    }
}

Describe '-Expect' {
    It 'passes over other messages, and keeps them in order for a read and not for the next request' {
        $board = New-Board | Add-LpcVirtualResponse -When '20' -Burst -Reply '75 02', (, 0x75 * 64), '21 01', '75 04' -PassThru
        $board | Add-LpcVirtualResponse -Reply '21 99'
        ($board | Invoke-LpcPipe -Data '20' -Expect '21 *' -WarningAction Stop).Hex | Should -Be '21 01'
        ($board | Invoke-LpcPipe -Data '10' -Expect '11 ??' -WarningAction Stop).Hex | Should -Be '11 01'
        ($board | Invoke-LpcPipe -Data '10' -WarningAction Stop).Hex | Should -Be '11 01'
        ($board | Get-LpcPipe -Endpoint 0x81).KeptBytes | Should -Be 70
        ($board | Read-LpcPipe -Count 3).ForEach{ $_.Data[1] } | Should -Be 0x99, 2, 0x75
        (New-LpcUrb 0x81 | Submit-LpcUrb $board | Wait-LpcUrb -Timeout 20s).Hex | Should -Be '75 04'
    }

    It 'matches the text that -AsText gives, in <_>' -ForEach 'latin1', 'unicode' {
        $board = New-LpcVirtualDevice
        $board | Invoke-LpcPipe -Text "25$([char]0xB0)C" -Encoding $_ -AsText -Expect "2?$([char]0xB0)*" | Should -Be "25$([char]0xB0)C"
    }

    It 'leaves the padding of a HID report out of a text' {
        $board = New-Clone '03 01:int 81:int' -ReportDescriptor $longReports
        $board | Add-LpcVirtualResponse -When '3f *' -Burst -Reply ('4f4b21' + '00' * 93), ('4f4b' + '00' * 94)
        $board | Invoke-LpcPipe -Text '?' -AsText -Expect OK -WarningAction Ignore | Should -BeExactly OK
    }

    It 'keeps the lines that it passes over, also behind the header of a packet' {
        $board = New-Clone 'ff 01:bulk:8 81:bulk:8'
        $packets = "..RING`nR", "..ING`nOK", "..`nnext`n" | ForEach-Object { , [Text.Encoding]::ASCII.GetBytes($_) }
        $board | Add-LpcVirtualResponse -When '*' -Burst -Reply $packets
        $options = @{ AsText = $true; Until = "`n"; HeaderLength = 2 }
        $board | Invoke-LpcPipe -Text AT -Expect 'O*' @options | Should -BeExactly OK
        $board | Read-LpcPipe -Count 3 @options | Should -BeExactly RING, RING, next
    }

    It 'times out on a device that talks on and on, and says what it sent' {
        $board = New-Board | Add-LpcVirtualResponse -Reply '75 02' -Interval 1ms -PassThru
        $null = Assert-Error Timeout { $board | Invoke-LpcPipe -Data '10' -Expect 'ee *' -Timeout 300 } '*no reply like -Expect*went out*'
    }
}

Describe 'An exchange with a HID interface' {
    It 'gives a whole report of several packets' {
        $board = New-Clone '03 81:int 01:int' -ReportDescriptor $longReports
        $board | Add-LpcVirtualResponse -When '*' -Reply (1..96), (101..196)
        '01', '02' | Invoke-LpcPipe $board -WarningAction Stop | ForEach-Object { $_.Length; $_.Data[95] } | Should -Be 96, 96, 96, 196
    }

    It 'sends by SET_REPORT where there is no OUT endpoint' {
        $board = New-Clone '03 81:int' -ReportDescriptor ($longReports -replace '95 60', '85 02 95 03')
        $board | Add-LpcVirtualResponse -Request 9 -ReplyEndpoint 0x81 -Reply '02 15 40 00'
        $board.Invoke('02 80').Hex | Should -Be '02 15 40 00'
        $board | Get-LpcVirtualTransfer | ForEach-Object { "$($_.Setup) $($_.Hex)" } | Should -Be '21 09 0202 0000 0004 02 80 00 00'
    }
}

Describe 'A data block beside a script' {
    BeforeAll { $block = New-LpcDataBlock Board_Level -Command 'c0' -Property @{ Name = 'Level'; Type = 'UInt8' } }
    BeforeEach { $board = New-Board | Add-LpcVirtualResponse -When 'c0' -Reply '07' -PassThru }

    It 'leaves it a slow reply' {
        $board | Add-LpcVirtualResponse -When '55' -Reply '99' -Delay 50ms
        $board | Set-LpcPipe -Timeout 20s
        $null = $board.Write('55')
        $null = Assert-Error Busy { Get-LpcDataBlock $board -DataBlock $block }
        ($board | Read-LpcPipe).Hex | Should -Be '99'
        (Get-LpcDataBlock $board -DataBlock $block).Level | Should -Be 7
    }

    It 'goes ahead when a write has had its time to be answered' {
        $null = $board.Write('55')
        (Get-LpcDataBlock $board -DataBlock $block).Level | Should -Be 7
    }

    It 'keeps what the device had sent unasked' {
        $board | Add-LpcVirtualResponse -Reply '75 02'
        1, 2 | ForEach-Object { (Get-LpcDataBlock $board -DataBlock $block).Level } | Should -Be 7, 7
        ($board | Read-LpcPipe).Hex | Should -Be '75 02'
    }

    It 'does not take its own late reply for the next' {
        $board | Set-LpcPipe -Endpoint 0x81 -Timeout 1
        $board | Add-LpcVirtualResponse -When 'c0' -Reply '01' -Delay 300ms -Count 1
        $null = Assert-Error Timeout { Get-LpcDataBlock $board -DataBlock $block }
        $board | Set-LpcPipe -Endpoint 0x81 -Timeout 20s
        (Get-LpcDataBlock $board -DataBlock $block).Level | Should -Be 7
        ($board | Get-LpcPipe -Endpoint 0x81).KeptBytes | Should -Be 0
    }
}

Describe 'Lines' {
    It 'end at any of several delimiters, also where one begins another' {
        $board = New-Board | Add-LpcVirtualResponse -AsText -Reply "a`r`nb`nc`r", "`nd`r`re`n" -PassThru
        1..6 | ForEach-Object { $board | Read-LpcPipe -AsText -Until "`r", "`n", "`r`n" } | Should -BeExactly a, b, c, d, '', e
    }

    It 'leave no LF for a read of another kind, in <_>' -ForEach ascii, unicode {
        $text = [Text.Encoding]::$_.GetBytes("OK`r`n")
        $board = New-Board | Add-LpcVirtualResponse -Reply ([byte[]]($text + 1, 2, 3, 4)) -PassThru
        $board | Read-LpcPipe -AsText -Encoding $_ -Until "`r", "`n", "`r`n" | Should -BeExactly OK
        ($board | Read-LpcPipe).Hex | Should -Be '01 02 03 04'
    }

    It 'are limited by the count in each report' {
        $board = New-Clone '03 81:int:8' -ReportDescriptor ($longReports -replace '95 60', '85 01 95 07')
        $board | Add-LpcVirtualResponse -Reply '01 02 4f 4b 0a 0a 0a 0a', '01 00 0a 0a 0a 0a 0a 0a', '01 03 00 21 0a 78 0a 78'
        $board | Read-LpcPipe -AsText -Until "`n" -CountOffset 1 | Should -BeExactly "OK`0!"
    }

    It 'get a warning if a count is more than its packet has' {
        $seen = Split-Warning { New-LpcVirtualDevice | Invoke-LpcPipe -Data '09 41 42' -CountOffset 0 -AsText }
        $seen.Output | Should -Be AB
        $seen.Warnings | Should -BeLike '*count is more than*'
    }
}

Describe 'Records in transfers' {
    BeforeAll { $note = New-LpcLayout 'uint8_t kind, key, velocity;' }

    It 'are decoded back to back, across the transfers of each device' {
        $boards = 1, 2 | ForEach-Object { New-Board | Add-LpcVirtualResponse -Reply "09 0$_ 50  09 1$_", "50  09 2$_ 50" -PassThru }
        $rows = 1, 2 | ForEach-Object { $boards | Read-LpcPipe } | ConvertFrom-LpcPacket $note -Repeat -WarningAction Stop
        $rows.key | Should -Be 0x01, 0x02, 0x11, 0x21, 0x12, 0x22
        $rows.Device | Should -Be $boards[0, 1, 0, 0, 1, 1]
        (Split-Warning { ConvertFrom-LpcPacket $note '09 01 50 09' -Repeat }).Warnings | Should -BeLike '*ends 1 bytes into a record*'
    }

    It 'get one warning without -Repeat, unless the rest is padding' {
        (Split-Warning { '09 01 50 09 02 50', '09 01 50 01' | ConvertFrom-LpcPacket $note }).Warnings | Should -HaveCount 1
        (Split-Warning { '09 01 50 00 00', '09 01 50 ff' | ConvertFrom-LpcPacket $note }).Warnings | Should -BeNullOrEmpty
    }

    It 'are whole HID reports, and not their packets' {
        $board = New-Clone '03 81:int' -ReportDescriptor $longReports | Add-LpcVirtualResponse -Reply (@(8, 5) + @(0) * 94) -PassThru
        ($board | Read-LpcPipe -Count 2 | ConvertFrom-LpcPacket $note).key | Should -Be 5
    }

    It 'are passed over with a warning if their transfer failed, also in a copy' {
        $board = New-Clone 'ff 81:bulk:8' | Add-LpcVirtualResponse -Reply (1..8) -NoZeroLengthPacket -PassThru
        $failed = $board | Read-LpcPipe -Length 16 -Timeout 200 -ErrorAction SilentlyContinue
        $read = Split-Warning { $failed, ($failed | ConvertTo-Csv | ConvertFrom-Csv) | ConvertFrom-LpcPacket $note }
        $read.Output | Should -BeNullOrEmpty
        $read.Warnings -like '*status is Timeout*' | Should -HaveCount 2
    }

    It 'end where <_> says' -ForEach '__attribute__((counted_by(n)))', '__counted_by(n)' {
        $layout = New-LpcLayout "uint8_t n, kind; uint16_t data[] $_;"
        (ConvertFrom-LpcPacket $layout '02 00 01 00 02 00 00 00').data | Should -Be 1, 2
        (ConvertFrom-LpcPacket $layout '01 00 01 00  00 07  02 00 02 00 03 00' -Repeat).n | Should -Be 1, 0, 2
        ConvertTo-Hex (ConvertTo-LpcPacket $layout @{ data = 5, 6 }) | Should -Be '02 00 05 00 06 00'
        $null = Assert-Error InvalidData { ConvertTo-LpcPacket $layout @{ n = 3; data = 5, 6 } } '*Leave n out*'
        $null = Assert-Error InvalidData { ConvertFrom-LpcPacket $layout '03 00 01 00' } '*by n, data*byte 8*'
    }

    It 'have each open array of a last union' {
        $layout = New-LpcLayout 'struct { uint16_t id; union { uint8_t small[0]; uint16_t wide[0]; }; }'
        $row = ConvertFrom-LpcPacket $layout '01 00 aa bb cc'
        $row.small, $row.wide | Should -Be (0xAA, 0xBB, 0xCC), (, 0xBBAA)
        ConvertTo-Hex (ConvertTo-LpcPacket $layout @{ wide = 1, 2 }) | Should -Be '00 00 01 00 02 00'
    }

    It 'name their enumerators on request' {
        $layout = New-LpcLayout 'enum mode { OFF, ON }; struct s { enum mode main, others[2]; };'
        $row = ConvertFrom-LpcPacket $layout '01 00 07' -EnumsAsStrings
        $row.main, $row.others[0], $row.others[1] | Should -BeExactly ON, OFF, 7
        ConvertTo-Hex ($row | ConvertTo-LpcPacket $layout) | Should -Be '01 00 07'
    }
}
