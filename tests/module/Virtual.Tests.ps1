BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{}
    'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl' |
        ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 30000 }
    filter Get-Hex { ConvertTo-Hex $_.Data }

    # A HID device with no OUT endpoint, and a second interface whose endpoints have different numbers.
    $composite = '12 01 00 02 00 00 00 40 09 12 34 12 00 01 01 02 03 01  09 02 39 00 02 01 00 80 32
        09 04 00 00 01 03 00 00 00  09 21 11 01 00 01 22 07 00  07 05 81 03 08 00 01
        09 04 01 00 02 FF 00 00 00  07 05 01 02 40 00 00  07 05 83 02 40 00 00'
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Cloning' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'warns of what a timeout has left out' {
        $source = New-LpcVirtualDevice
        $source | Add-LpcVirtualResponse -Request 6 -Type Standard -Value 0x0302 -Index 0x409 -Delay 1m
        $null = $source | New-LpcVirtualDevice -WarningVariable said -WarningAction SilentlyContinue
        "$said" | Should -BeLike '*String 2 is left out, and so is all*'
    }

    It 'takes <Form>' -ForEach @(
        @{ Form = 'hex'; Make = { New-LpcVirtualDevice -Descriptor $composite } }
        @{ Form = 'bytes'; Make = { New-LpcVirtualDevice -Descriptor $bytes } }
        @{ Form = 'piped bytes'; Make = { $bytes | New-LpcVirtualDevice } }
        @{ Form = 'piped lines'; Make = { $composite -split "`n" | New-LpcVirtualDevice } }
        @{ Form = 'a path'; Make = { New-LpcVirtualDevice -Descriptor 'TestDrive:/d[1].bin' } }
        @{ Form = 'a piped file'; Make = { Get-ChildItem $TestDrive -Filter *.bin | New-LpcVirtualDevice } }
        @{ Form = 'a decoded tree'; Make = { ConvertFrom-LpcDescriptor -Data $bytes | New-LpcVirtualDevice } }
        @{ Form = 'a live device'; Make = { New-LpcVirtualDevice $bytes | New-LpcVirtualDevice } }
        @{ Form = 'a VID:PID'; Make = { $null = New-LpcVirtualDevice $bytes; New-LpcVirtualDevice -Descriptor 1209:1234 } }
    ) {
        $bytes = [Convert]::FromHexString($composite -replace '\s')
        [IO.File]::WriteAllBytes("$TestDrive/d[1].bin", $bytes)
        $clone = & $Make
        $clone | Should -HaveCount 1
        Get-LpcDevice $clone.Id | Should -Be $clone
        $tree = $clone | Get-LpcDescriptor
        $tree.Bytes + $tree.Configurations[0].Bytes | Should -Be $bytes
    }

    It 'keeps the strings of a live device, but for those given' {
        $clone = New-LpcVirtualDevice -SerialNumber ONE -Speed High | New-LpcVirtualDevice -SerialNumber TWO
        $clone, ($clone | Get-LpcDescriptor) | ForEach-Object { "$($_.Product) $($_.SerialNumber)" | Should -Be 'Reference board TWO' }
        $clone.Speed | Should -Be High
    }

    It 'serves a report descriptor, which a clone gets also while a driver holds the source' {
        $source = New-LpcVirtualDevice $composite -ReportDescriptor '05 01 09 02 A1 01 C0' |
            Set-LpcVirtualDevice -KernelDriver usbhid -PassThru
        $source | New-LpcVirtualDevice | Invoke-LpcControl -Type Standard -Recipient Interface -Request 6 -Value 0x2200 -Length 99 |
            Get-Hex | Should -Be '05 01 09 02 A1 01 C0'
    }

    It 'refuses <_>, and leaves no device' -ForEach 'TestDrive:/absent.bin', '01 02 03' {
        $null = Assert-Error InvalidData { New-LpcVirtualDevice -Descriptor $_ }
        Get-LpcDevice virtual:* -ErrorAction Ignore | Should -BeNullOrEmpty
    }
}

Describe 'A device <Pace>' -ForEach @{ Pace = 'at bus pace'; Immediate = $false }, @{ Pace = 'that runs at once'; Immediate = $true } {
    BeforeEach { $board = New-LpcVirtualDevice -Immediate:$Immediate }
    AfterEach { Remove-LpcVirtualDevice -All }

    Context 'with responses' {
        It 'answers on the partner of endpoint <_>, and echoes the rest' -ForEach 0x01, 0x81 {
            $board | Add-LpcVirtualResponse -Endpoint $_ -When '01 ??' -Reply 0x81, 0
            '01 05', '01 05 06', '02' | ForEach-Object { $board | Invoke-LpcPipe -Data $_ } | Get-Hex | Should -Be '81 00', '01 05 06', '02'
            ($board | Get-LpcVirtualTransfer).IsMatched | Should -Be $true, $false, $false
        }

        It 'prefers the most specific response, then the newest, until it is spent' {
            $board | Add-LpcVirtualResponse -When '01 02' -Reply 1 -PassThru |
                Add-LpcVirtualResponse -When '*' -Reply 2 -PassThru |
                Add-LpcVirtualResponse -When 1, 2 -Reply 3 -Count 2
            '01 02', '09', '01 02', '01 02' | ForEach-Object { $board | Invoke-LpcPipe -Data $_ } |
                Get-Hex | Should -Be '03', '02', '03', '01'
        }

        It 'gives a sequence, whose last reply repeats, or all of it at once' {
            $board | Add-LpcVirtualResponse -When 1 -Reply 'aa', { 0xBB }, (1, 2)
            $board | Add-LpcVirtualResponse -When 2 -Reply '01', '', '03' -Burst
            1..4 | ForEach-Object { $board | Invoke-LpcPipe -Data 1 } | Get-Hex | Should -Be 'AA', 'BB', '01 02', '01 02'
            $board | Write-LpcPipe -Data 2
            $board | Read-LpcPipe -Count 3 | Get-Hex | Should -Be '01', '', '03'
        }

        It 'matches and answers across packets' {
            $board | Add-LpcVirtualResponse -Endpoint 2 -When '00 * ff' -Reply ([byte[]]::new(128))
            ($board | Invoke-LpcPipe -OutEndpoint 2 -Data ([byte[]]::new(200) + 255) -Length 4096).Length | Should -Be 128
        }

        It 'speaks text' {
            $board | Add-LpcVirtualResponse -AsText -When "VOLT *`n" -Reply "OK`n"
            [Text.Encoding]::ASCII.GetString(($board | Invoke-LpcPipe -Text "VOLT 5`n").Data) | Should -Be "OK`n"
        }

        It 'finds the partner in the same interface, and answers SET_REPORT with a report' {
            $clone = New-LpcVirtualDevice $composite -Immediate:$Immediate
            $clone | Add-LpcVirtualResponse -When 7 -Reply 8
            $clone | Add-LpcVirtualResponse -Request 9 -When 5 -Reply 6 -ReplyEndpoint 0x81
            $clone | Invoke-LpcPipe -OutEndpoint 1 -InEndpoint 0x83 -Data 7 | Get-Hex | Should -Be '08'
            4, 5 | ForEach-Object { $clone | Invoke-LpcControl -Type Class -Recipient Interface -Request 9 -Value 0x200 -Data $_ }
            $clone | Read-LpcPipe -Endpoint 0x81 | Get-Hex | Should -Be '06'
        }

        It 'answers control requests by their setup, and standard ones only if named' {
            $board | Add-LpcVirtualResponse -Request 6 -Reply '01 02 03'
            $board | Add-LpcVirtualResponse -Request 6 -Value 7 -Reply { param($data, $transfer) $transfer.Setup.Index }
            $board | Add-LpcVirtualResponse -Request 6 -Index 1 -Value 7 -Stall
            $board | Invoke-LpcControl -Request 6 -Length 2 | Get-Hex | Should -Be '01 02'
            $board | Invoke-LpcControl -Request 6 -Value 7 -Index 9 -Length 8 | Get-Hex | Should -Be '09'
            $null = Assert-Error Stall { $board | Invoke-LpcControl -Request 6 -Value 7 -Index 1 }
            ($board | Get-LpcDescriptor).ProductId | Should -Be 1
            $board | Add-LpcVirtualResponse -Type Standard -Request 0 -Reply '03 00'
            $board | Invoke-LpcControl -Type Standard -Request 0 -Length 2 | Get-Hex | Should -Be '03 00'
        }

        It 'stalls endpoint <_> until it is reset' -ForEach 0x01, 0x81 {
            $board | Add-LpcVirtualResponse -Endpoint $_ -When 0xEE -Stall
            (Assert-Error Stall { $board | Invoke-LpcPipe -Data 0xEE }).TargetObject.Endpoint | Should -Be $_
            $board | Reset-LpcPipe -Endpoint $_
            $board | Invoke-LpcPipe -Data 1 | Get-Hex | Should -Be '01'
        }

        It 'delays a reply, a control request or its own behaviour, and keeps the order' {
            $board | Add-LpcVirtualResponse -When 1 -Reply 0xA1 -DelayMilliseconds 80
            $board | Add-LpcVirtualResponse -When 2 -Reply 0xA2
            $board | Add-LpcVirtualResponse -When 3 -DelayMilliseconds 80
            $board | Add-LpcVirtualResponse -Request 1 -Reply 0xA4 -DelayMilliseconds 80
            $clock = [Diagnostics.Stopwatch]::StartNew()
            1, 2 | ForEach-Object { $board | Write-LpcPipe -Data $_ }
            ($board | Read-LpcPipe -Count 2) + ($board | Invoke-LpcPipe -Data 3) + ($board | Invoke-LpcControl -Request 1 -Length 1) |
                Get-Hex | Should -Be 'A1', 'A2', '03', 'A4'
            $clock.ElapsedMilliseconds | Should -BeGreaterOrEqual 240
        }

        It 'lets a late control request time out, and answers the next' {
            $board | Add-LpcVirtualResponse -Request 1 -Reply 1 -PassThru |
                Add-LpcVirtualResponse -Request 1 -Reply 2 -DelayMilliseconds 600000 -Count 1
            $null = Assert-Error Timeout { $board | Invoke-LpcControl -Request 1 -Length 1 -TimeoutMilliseconds 30 }
            $board | Invoke-LpcControl -Request 1 -Length 1 | Get-Hex | Should -Be '01'
        }

        It 'sends reports unasked, once or at an interval' {
            $board | Add-LpcVirtualResponse -Reply '01', '02'
            $board | Read-LpcPipe -Count 2 | Get-Hex | Should -Be '01', '02'
            $board | Add-LpcVirtualResponse -Endpoint 0x84 -Reply 'aa', { param($number) $number } -IntervalMilliseconds 20
            $clock = [Diagnostics.Stopwatch]::StartNew()
            $board | Read-LpcPipe -Endpoint 0x84 -Count 4 | Get-Hex | Should -Be 'AA', '01', 'AA', '03'
            $clock.ElapsedMilliseconds | Should -BeGreaterOrEqual 60
        }

        It 'answers requests between slow periodic reports' {
            $board | Add-LpcVirtualResponse -Reply 'ff' -IntervalMilliseconds 600000 -PassThru | Add-LpcVirtualResponse -When 1 -Reply 2
            ($board | Read-LpcPipe), ($board | Invoke-LpcPipe -Data 1) | Get-Hex | Should -Be 'FF', '02'
        }

        It 'runs script blocks in order, with state, while a cmdlet blocks' {
            $state = @{ Total = 0 }
            $board | Add-LpcVirtualResponse -When '*' -Reply {
                param($request)
                $state.Total += $request[0]
                $request[0] = $state.Total % 256
                $request
            }
            $replies = 1..100 | ForEach-Object { , [byte[]]($_, 7) } | Invoke-LpcPipe $board
            $replies | Get-Hex | Should -Be (1..100 | ForEach-Object { '{0:X2} 07' -f [int]($_ * ($_ + 1) / 2 % 256) })
            ($board | Get-LpcVirtualTransfer)[-1].Data | Should -Be 100, 7
        }

        It 'runs a script block for another runspace, and one that uses a device itself' {
            $other = New-LpcVirtualDevice -Immediate
            $board | Add-LpcVirtualResponse -When '*' -Reply { param($request) $other | Invoke-LpcPipe -Data $request }
            $script = 'Import-Module $args[0]; $args[1] | Invoke-LpcPipe -Data 9 -TimeoutMilliseconds 30000'
            $shell = [powershell]::Create().AddScript($script).AddArgument($ModulePath).AddArgument($board)
            $pending = $shell.BeginInvoke()
            Wait-Until { $pending.IsCompleted }
            $shell.EndInvoke($pending) | Get-Hex | Should -Be '09'
            $shell.Dispose()
        }

        It 'turns the failure of <Script> into the error of the read' -ForEach @(
            @{ Script = { throw 'no such register' }; Like = '*failed: no such register*' }
            @{ Script = { 300 }; Like = '*300 is not a byte*' }
            @{ Script = { exit }; Like = '*Use return*' }
        ) {
            $board | Add-LpcVirtualResponse -When 1 -Reply $Script -PassThru | Add-LpcVirtualResponse -Request 1 -Reply $Script
            $null = Assert-Error InvalidData { $board | Invoke-LpcPipe -Data 1 } $Like
            $null = Assert-Error InvalidData { $board | Invoke-LpcControl -Request 1 -Length 1 } $Like
            $board | Invoke-LpcPipe -Data 2 | Get-Hex | Should -Be '02'
        }

        It 'forgets them, with the replies that wait' {
            $board | Add-LpcVirtualResponse -When 1 -Reply 2
            $board | Write-LpcPipe -Data 1
            $board | Set-LpcVirtualDevice -ClearResponses
            $board | Invoke-LpcPipe -Data 1 | Get-Hex | Should -Be '01'
        }
    }

    Context 'with faults' {
        It 'gives two reports, then <Id> for -<Fault>' -ForEach @(
            @{ Fault = 'Stall'; Id = 'Stall' }
            @{ Fault = 'Overflow'; Id = 'Overflow' }
            @{ Fault = 'Unplug'; Id = 'DeviceGone' }
            @{ Fault = 'Replug'; Id = 'DeviceGone' }
        ) {
            $switch = @{ $Fault = $true }
            $board | Set-LpcVirtualDevice @switch -Endpoint 0x84 -AtTransfer 3
            $board | Invoke-LpcPipe -Data 1 | Get-Hex | Should -Be '01'
            $board | Read-LpcPipe -Endpoint 0x84 -Count 2 | Should -HaveCount 2
            $null = Assert-Error $Id { $board | Read-LpcPipe -Endpoint 0x84 }
            [bool](Get-LpcDevice $board.Id -ErrorAction Ignore) | Should -Be ($Fault -ne 'Unplug')
        }

        It 'stalls now, until the pipe is reset' {
            $board | Set-LpcVirtualDevice -Stall -Endpoint 0x81
            $board | Invoke-LpcControl -Type Standard -Recipient Endpoint -Request 0 -Index 0x81 -Length 2 | Get-Hex | Should -Be '01 00'
            1..2 | ForEach-Object { $null = Assert-Error Stall { $board | Read-LpcPipe } }
            $board | Reset-LpcPipe -Endpoint 0x81
            $board | Invoke-LpcPipe -Data 1 | Get-Hex | Should -Be '01'
        }

        It 'stalls <_> transfers in a row, though the pipe is reset after each' -ForEach 1, 2, 3 {
            $board | Set-LpcVirtualDevice -Stall -Endpoint 0x85 -Count $_
            foreach ($attempt in 1..$_) {
                $null = Assert-Error Stall { $board | Read-LpcPipe -Endpoint 0x85 }
                $board | Reset-LpcPipe -Endpoint 0x85
            }
            ($board | Read-LpcPipe -Endpoint 0x85).Status | Should -Be Success
        }

        It 'spoils control requests, and spares the standard ones unless told' {
            $board | Add-LpcVirtualResponse -Request 1 -Reply '01 02 03 04'
            $board | Set-LpcVirtualDevice -Stall -Endpoint 0 -Count 2 -PassThru | Set-LpcVirtualDevice -ShortPacket -AtTransfer 3
            $board | Get-LpcDescriptor | Should -Not -BeNullOrEmpty
            1..4 | ForEach-Object { $board | Invoke-LpcControl -Request 1 -Length 4 -ErrorAction Ignore } |
                Get-Hex | Should -Be '01 02', '01 02 03 04'
            $board | Set-LpcVirtualDevice -Stall -IncludeStandard
            $null = Assert-Error Stall { $board | Invoke-LpcControl -Type Standard -Request 0 -Length 2 }
        }

        It 'cuts packets short, which ends a long read' {
            $board | Set-LpcVirtualDevice -ShortPacket -Endpoint 0x85 -Length 5 -Count 2
            1..3 | ForEach-Object { ($board | Read-LpcPipe -Endpoint 0x85 -Length 128).Length } | Should -Be 5, 5, 128
        }

        It 'is silent until cleared or for a time, and logs the attempts' {
            $board | Set-LpcVirtualDevice -Silence
            $null = Assert-Error Timeout { $board | Write-LpcPipe -Data 1 -TimeoutMilliseconds 50 }
            $urb = New-LpcUrb 0x84 | Submit-LpcUrb $board
            $board | Set-LpcVirtualDevice -ClearFaults
            ($urb | Wait-LpcUrb -TimeoutMilliseconds 30000).Status | Should -Be Success
            $clock = [Diagnostics.Stopwatch]::StartNew()
            $board | Set-LpcVirtualDevice -Silence -Duration 100ms -PassThru | Invoke-LpcPipe -Data 2 | Get-Hex | Should -Be '02'
            $clock.ElapsedMilliseconds | Should -BeGreaterOrEqual 100
            ($board | Get-LpcVirtualTransfer).Status | Should -Be Timeout, Success
        }

        It 'unplugs and replugs by serial number, and keeps its responses' {
            $board | Add-LpcVirtualResponse -When 1 -Reply 2
            $urb = New-LpcUrb 0x81 | Submit-LpcUrb $board
            Set-LpcVirtualDevice $board.SerialNumber -Unplug
            ($urb | Wait-LpcUrb -TimeoutMilliseconds 30000).Status | Should -Be DeviceGone
            $board.IsOpen | Should -BeFalse
            Set-LpcVirtualDevice $board.SerialNumber -Replug -PassThru | Invoke-LpcPipe -Data 1 | Get-Hex | Should -Be '02'
            $board | Set-LpcVirtualDevice -Unplug -Duration 50ms
            Wait-LpcDevice $board.SerialNumber -TimeoutMilliseconds 30000 | Should -Be $board
        }
    }
}
