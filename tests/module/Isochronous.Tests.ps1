BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Write-LpcPipe:TimeoutMilliseconds' = 20000
        'Measure-LpcPipe:TimeoutMilliseconds' = 20000; 'Wait-LpcUrb:TimeoutMilliseconds' = 20000
    }

    function New-Streamer([switch] $Paced, [int] $Size = 8) {
        $device = New-Clone 'ff', "ff/1 83:iso:$Size 03:iso:$Size" -Paced:$Paced
        $device | Set-LpcConfiguration -Interface 0 -AlternateSetting 1
        $device
    }
    filter Get-Summary { "$($_.Status) $($_.Hex)".Trim() }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Reading an isochronous pipe' {
    BeforeEach { $device = New-Streamer }

    It 'gives a transfer for each interval, the empty and the bad ones too' {
        $device | Add-LpcVirtualResponse -Reply '01', '', '02 03', '04 05', '00 01 02 03 04 05 06 07 08'
        $device | Set-LpcVirtualDevice -Overflow -Endpoint 0x83 -AtTransfer 3
        $device | Set-LpcVirtualDevice -ShortPacket -Endpoint 0x83 -AtTransfer 4
        $read = Split-Warning { $device | Read-LpcPipe -Count 7 -ErrorAction Stop }
        $read.Output | Get-Summary |
            Should -Be 'Success 01', 'Success', 'Overflow 02 03', 'Success 04', 'Success 00 01 02 03 04 05 06 07', 'Success 08', 'Success'
        $read.Output.Sequence | Should -Be (0..6)
        $read.Warnings | Should -BeNullOrEmpty
    }

    It 'shows a silent device as failed packets, and an unplug as an error after the packets' {
        $device | Set-LpcVirtualDevice -Silence -Endpoint 0x83
        ($device | Read-LpcPipe -Count 3).UsbdStatus | Should -Be NotResponding, NotResponding, NotResponding
        $device | Set-LpcVirtualDevice -ClearFaults
        $device | Set-LpcVirtualDevice -Unplug -Endpoint 0x83 -AtTransfer 12
        $device | Read-LpcPipe -Count 50 -ErrorAction SilentlyContinue -ErrorVariable failures | Should -HaveCount 11
        $failures.FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
    }

    It 'warns of a bad packet where there is no status to see: <Name>' -ForEach @(
        @{ Name = 'a file'; Read = { Read-LpcPipe $device -Count 4 -OutFile "$TestDrive/out"; [IO.File]::ReadAllText("$TestDrive/out") } }
        @{ Name = 'text'; Read = { -join (Read-LpcPipe $device -Count 4 -AsText) } }
        @{ Name = 'bytes'; Read = { -join (Read-LpcPipe $device -Count 4 -Raw | ForEach-Object { [char[]]$_ }) } }
    ) {
        $device | Add-LpcVirtualResponse -Reply 'ab', '', 'c', 'def' -AsText
        $device | Set-LpcVirtualDevice -Overflow -Endpoint 0x83 -AtTransfer 2 -Count 2
        $result = Split-Warning $Read
        $result.Output | Should -Be 'abcdef'
        $result.Warnings | Should -HaveCount 1
        $result.Warnings | Should -BeLike '*packets that failed*'
    }

    It 'keeps a bad packet in its place in a group' {
        $device | Set-LpcVirtualDevice -Overflow -Endpoint 0x83 -AtTransfer 2
        $device | Read-LpcPipe -Count 4 -ReadCount 0 | ForEach-Object { $_.Status } | Should -Be Success, Overflow, Success, Success
    }

    It 'leaves out a header of each packet, and keeps the packets that have nothing else' {
        $device | Add-LpcVirtualResponse -Reply '02 80 aa', '02 80', '', '02 81 01 02 03 04 05 06', '02'
        $device | Read-LpcPipe -Count 5 -HeaderLength 2 | ForEach-Object Hex | Should -Be 'AA', '', '', '01 02 03 04 05 06', ''
    }

    It 'sends scripted reports by service intervals, paced or not' -ForEach $true, $false {
        $device = New-Streamer -Paced:$_
        $device | Add-LpcVirtualResponse -Reply { param($number) $number } -IntervalMilliseconds 3
        ($device | Read-LpcPipe -Count 8 | ForEach-Object Hex) -join ',' | Should -Be '00,,,01,,,02,'
    }

    It 'ends a duration without an error, and leaves nothing pending' {
        $device = New-Streamer -Paced
        $packets = @($device | Read-LpcPipe -Duration 50ms -ErrorAction Stop)
        ($device | Get-LpcPipe -Endpoint 0x83).Packets | Should -Be $packets.Count
    }

    It 'warns of the gap after packets that were kept, until the pipe is reset' {
        $device = New-Streamer -Paced
        $null = $device | Read-LpcPipe -Continuous | Select-Object -First 1
        (Split-Warning { $device | Read-LpcPipe -Continuous | Select-Object -First 1 }).Warnings | Should -BeLike '*earlier read*gap*'
        $device | Reset-LpcPipe
        (Split-Warning { $device | Read-LpcPipe -Count 20 }).Warnings | Should -BeNullOrEmpty
    }

    It 'counts the pause of a full buffer as an underrun, and warns' {
        $device = New-Streamer -Paced -Size 0x1400
        $pipe = $device | Set-LpcPipe -Endpoint 0x83 -BufferSize 256KB -MaximumTransferSize 24KB -PassThru
        $device | Add-LpcVirtualResponse -Reply ([byte[]]::new(3072)) -IntervalMilliseconds 0
        $inPipe = [LpcUsb.Devices.UsbPipe].GetField('pipe', 'NonPublic,Instance').GetValue($pipe)
        $seen = 0
        $read = Split-Warning { $device | Read-LpcPipe -Count 300 |
            ForEach-Object { if (-not $seen++) { Wait-Until { $inPipe.Pump.Run.IsPaused } }; $_ } }
        $read.Output | Should -HaveCount 300
        $read.Warnings -like '*buffer*full*underrun*' | Should -HaveCount 1
        $pipe.Underruns | Should -BeGreaterThan 0
    }
}

Describe 'Writing an isochronous pipe' {
    BeforeEach { $device = New-Streamer }

    It 'cuts data into packets, and begins a new one for each array' {
        $device | Write-LpcPipe -Data (1..18)
        '01 02 03', '', '04' | Write-LpcPipe $device -PacketLength 2
        ($device | Get-LpcVirtualTransfer | ForEach-Object Length) | Should -Be 8, 8, 2, 2, 1, 0, 1
    }

    It 'sends a file of many blocks with no short packet inside' {
        $device = New-Streamer -Size 1000
        $bytes = [byte[]]::new(600001)
        [Random]::new(15).NextBytes($bytes)
        [IO.File]::WriteAllBytes("$TestDrive/sound", $bytes)
        ($device | Write-LpcPipe -Path "$TestDrive/sound" -PacketLength 750 -PassThru).Length | Should -Be 600001
        $taken = $device | Get-LpcVirtualTransfer
        $taken | ForEach-Object Length | Should -Be (@(750) * 800 + 1)
        [Convert]::ToBase64String($bytes) -ceq -join ($taken | ForEach-Object { [Convert]::ToBase64String($_.Data) }) | Should -BeTrue
    }

    It 'has no underrun with the data in hand, and one warning however many a slow source causes' {
        $device = New-Streamer -Paced
        $pipe = $device | Get-LpcPipe -Endpoint 3
        (Split-Warning { $device | Write-LpcPipe -Data ([byte[]]::new(8 * 300)) }).Warnings | Should -BeNullOrEmpty
        $pipe.Underruns | Should -Be 0

        $written = Split-Warning { 1..3 | ForEach-Object { , [byte[]]$_; Wait-Until { $pipe.Transfers -eq 38 + $_ } } |
            Write-LpcPipe $device }
        $written.Warnings | Should -HaveCount 1
        $written.Warnings | Should -BeLike '*underrun*'
        $pipe.Underruns | Should -Be 2
    }

    It 'counts the wait of -PassThru between writes as an underrun' {
        $device = New-Streamer -Paced
        (Split-Warning { '01', '02' | Write-LpcPipe $device -PassThru }).Warnings | Should -BeLike '*underrun*-PassThru*'
    }

    It 'is answered packet by packet by a script' {
        $device | Add-LpcVirtualResponse -When '01 *' -Reply { param($packet) $packet[1] + 1 }
        $device | Write-LpcPipe -Data '01 10 02 20 01 30' -PacketLength 2
        $device | Read-LpcPipe -Count 3 | ForEach-Object Hex | Should -Be '11', '31', ''
    }
}

Describe 'The rest of the stack' {
    BeforeEach { $device = New-Streamer }

    It 'makes URBs of packets' {
        $device | Add-LpcVirtualResponse -Reply '01', '', '02 03'
        $read, $write = (New-LpcUrb 0x83 -PacketCount 4), (New-LpcUrb 0x03 -Data (1..5) -PacketLength 2) |
            Submit-LpcUrb $device | Wait-LpcUrb
        $read.Packets | ForEach-Object Hex | Should -Be '01', '', '02 03', ''
        $read.Hex, $read.Function, $read.Status | Should -Be '01 02 03', IsochronousTransfer, Success
        $write.Packets.Hex | Should -Be '01 02', '03 04', '05'
        ($read | Submit-LpcUrb $device | Wait-LpcUrb).Packets.Sequence | Should -Be (4..7)
    }

    It 'measures packets, and counts them in CIM' {
        $device | Add-LpcVirtualResponse -Reply '01 02' -IntervalMilliseconds 1
        $device | Set-LpcVirtualDevice -Overflow -Endpoint 0x83
        $read = $device | Measure-LpcPipe -Count 50 -WarningAction SilentlyContinue -WarningVariable warned
        $written = $device | Measure-LpcPipe -Endpoint 3 -Count 30
        $read.Count, $read.Bytes, $written.Count, $written.Bytes, $warned.Count | Should -Be 50, 100, 30, 240, 1
        $counted = $device | Get-LpcDataBlock -ClassName Lpc_PipeStatistics | Where-Object Endpoint -EQ 0x83
        $counted.Transfers, $counted.Packets, $counted.PacketErrors, $counted.Underruns, $counted.Bytes | Should -Be 7, 50, 1, 0, 100
    }

    It 'traces, imports and replays each packet, and tells where a write departs' {
        $device | Add-LpcVirtualResponse -Reply (0..19 | ForEach-Object { (@('{0:X2}' -f $_) * ($_ % 9)) -join ' ' })
        $device | Set-LpcVirtualDevice -Overflow -Endpoint 0x83 -AtTransfer 5
        $trace = $device | Start-LpcTrace -Path "$TestDrive/stream.pcapng"
        $live = $device | Read-LpcPipe -Count 20 | Get-Summary
        $device | Write-LpcPipe -Data (1..21) -PacketLength 2
        $trace | Stop-LpcTrace
        Import-LpcTrace $trace.Path -Endpoint 0x83 | Get-Summary | Should -Be $live
        (Import-LpcTrace $trace.Path -Endpoint 3).PacketIndex | Should -Be (0..7 + 0..2)

        $replay = New-LpcVirtualDevice -Capture $trace.Path -Immediate
        $replay | Set-LpcConfiguration -Interface 0 -AlternateSetting 1
        $replay | Read-LpcPipe -Count 20 | Get-Summary | Should -Be $live
        $null = Assert-Error InvalidData { $replay | Write-LpcPipe -Data 1, 2, 3, 9 -PacketLength 2 } `
            -Like '*departs*03 04*03 09*2 of 4 bytes*'
        $replay | Write-LpcPipe -Data (3..21) -PacketLength 2 -ErrorAction Stop
        $replay | Get-LpcVirtualTransfer -Missing | Should -BeNullOrEmpty
    }

    It 'shows and reads 3 x 1024 as 3072 on an <_> pipe' -ForEach 'int', 'iso' {
        $device = New-Clone "ff 81:${_}:5120"
        $device | Add-LpcVirtualResponse -Reply ([byte[]]::new(3072)), ([byte[]]::new(1500)), ([byte[]]::new(3072)) -NoZeroLengthPacket
        ($device | Get-LpcPipe).MaxPacketSize, ($device | Get-LpcDataBlock -ClassName Lpc_Pipe).MaxPacketSize | Should -Be 3072, 3072
        $device | Read-LpcPipe -Count 3 | ForEach-Object Length | Should -Be 3072, 1500, 3072
    }

    It 'gives a command that selects the setting, for <Name>' -ForEach @(
        @{ Name = 'an endpoint that is not there'; First = 'ff'; Endpoint = @{ Endpoint = 0x83 } }
        @{ Name = 'one of size 0'; First = 'ff 83:iso:0'; Endpoint = @{ Endpoint = 0x83 } }
        @{ Name = 'the default'; First = 'ff'; Endpoint = @{} }
    ) {
        $device = New-Clone $First, 'ff/1 83:iso:0', 'ff/2 83:iso:16', 'ff/3 83:iso:32'
        $failure = Assert-Error InvalidEndpoint { $device | Read-LpcPipe @Endpoint } -Like '*16 bytes in that setting, 32 in 3*'
        & ([scriptblock]::Create(("$failure" -split "'")[1]))
        ($device | Read-LpcPipe @Endpoint).Endpoint | Should -Be 0x83
    }

    It 'refuses <Like>' -ForEach @(
        @{ Id = 'InvalidData'; Like = '1 to 8 bytes'; Script = { $device | Write-LpcPipe -Data 1 -PacketLength 9 } }
        @{ Id = 'InvalidData'; Like = 'not 0'; Script = { $device | Write-LpcPipe -Data 1 -PacketLength 0 } }
        @{ Id = 'InvalidData'; Like = '-PacketLength is for isochronous'
            Script = { New-LpcVirtualDevice | Write-LpcPipe -Data 1 -PacketLength 1 } }
        @{ Id = 'InvalidData'; Like = '-PacketCount is for'
            Script = { New-LpcUrb 0x81 -PacketCount 2 | Submit-LpcUrb (New-LpcVirtualDevice) } }
        @{ Id = 'InvalidData'; Like = 'whole packets'; Script = { $device | Read-LpcPipe -Length 7 } }
        @{ Id = 'InvalidData'; Like = 'both say how much'; Script = { New-LpcUrb 0x83 -Length 8 -PacketCount 1 } }
        @{ Id = 'LimitExceeded'; Like = 'at most 128'; Script = { New-LpcUrb 3 -Data (1..129) -PacketLength 1 | Submit-LpcUrb $device } }
        @{ Id = 'NotSupported'; Like = '-Until'; Script = { $device | Read-LpcPipe -Until "`n" } }
        @{ Id = 'NotSupported'; Like = 'no requests and replies'; Script = { $device | Invoke-LpcPipe -OutEndpoint 3 -Data 1 } }
        @{ Id = 'InvalidEndpoint'; Like = 'cannot stall'; Script = { $device | Set-LpcVirtualDevice -Stall -Endpoint 0x83 } }
        @{ Id = 'InvalidEndpoint'; Like = '0x03*cannot stall'; Script = { $device | Add-LpcVirtualResponse -When 1 -Stall } }
        @{ Id = 'LimitExceeded'; Like = 'too little bandwidth'
            Script = { $device | Set-LpcVirtualDevice -NoBandwidth -PassThru |
                Set-LpcConfiguration -Interface 0 -AlternateSetting 1 -Force }
        }
    ) {
        $null = Assert-Error $Id $Script -Like "*$Like*"
    }
}
