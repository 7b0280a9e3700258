BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'Pipes' {
    BeforeEach { $board = New-LpcVirtualDevice }
    AfterEach { Get-LpcDevice virtual:* -ErrorAction Ignore | Remove-LpcVirtualDevice }
    BeforeAll {
        $PSDefaultParameterValues = @{}
        'Read', 'Write', 'Invoke' | ForEach-Object { $PSDefaultParameterValues["$_-LpcPipe:TimeoutMilliseconds"] = 20000 }
        function Read-Loopback($Count) {
            $board | Read-LpcPipe -Endpoint 0x82 -Length 4KB -Count $Count | ForEach-Object { ConvertTo-Hex $_.Data }
        }
    }

    It 'says why an unconfigured device has none' {
        $board | Set-LpcConfiguration -Value 0
        $board | Get-LpcPipe -WarningVariable warnings -WarningAction SilentlyContinue | Should -BeNullOrEmpty
        "$warnings" | Should -BeLike '*is not configured*Set-LpcConfiguration*'
    }

    Context 'kept data after a replug' {
        BeforeEach {
            $board | Write-LpcPipe -Data (1..10)
            $null = $board | Read-LpcPipe -Length 4
            $board | Set-LpcVirtualDevice -Replug
            $null = Wait-LpcDevice $board
        }

        It 'is still there for a read, and then nothing is said' {
            ($board | Read-LpcPipe).Hex | Should -Be '05 06 07 08 09 0A'
            $null = $board | Get-LpcPipe -WarningVariable warnings
            $warnings | Should -BeNullOrEmpty
        }

        It 'is dropped with a warning by any other command' {
            $reply = $board | Invoke-LpcPipe -Data 7 -WarningVariable warnings -WarningAction SilentlyContinue
            $reply.Hex | Should -Be '07'
            $warnings | Should -HaveCount 1
            "$warnings" | Should -BeLike 'Endpoint 0x81 *6 bytes*dropped*'
        }
    }

    Context 'data' {
        It 'takes <Name>' -ForEach @(
            @{ Name = 'spaced hex'; Data = '01 ff' }, @{ Name = 'joined hex'; Data = '01FF' }, @{ Name = 'C hex'; Data = '0x01,0xff' }
            @{ Name = 'dashed hex'; Data = '01-FF' }, @{ Name = 'numbers'; Data = 1, 255 }, @{ Name = 'bytes'; Data = [byte[]](1, 255) }
        ) {
            ($board | Invoke-LpcPipe -Data $Data).Data | Should -Be 1, 255
        }

        It 'refuses <Name> and sends nothing' -ForEach @(
            @{ Name = '256'; Data = 1, 256 }, @{ Name = 'a negative'; Data = -1 }, @{ Name = 'a fraction'; Data = 1.5 }
            @{ Name = 'words'; Data = 'hello' }, @{ Name = 'a mix'; Data = 10, 'ff' }
            @{ Name = 'a table'; Data = @{} }, @{ Name = 'null'; Data = $null }
        ) {
            Assert-Error InvalidData { $board | Write-LpcPipe -Data $Data }
            $board.IsOpen | Should -BeFalse
        }

        It 'refuses unquoted hex that PowerShell would read as decimal' {
            Assert-Error InvalidData { $board | Write-LpcPipe -Data 0102 } -Like "*'0102'*"
        }

        It 'sends text in the encoding asked for, and refuses what does not fit' {
            ConvertTo-Hex ($board | Invoke-LpcPipe -Text 'é' -Raw) | Should -Be 'C3 A9'
            ConvertTo-Hex ($board | Invoke-LpcPipe -Text 'é' -Encoding unicode -Raw) | Should -Be 'E9 00'
            Assert-Error InvalidData { $board | Write-LpcPipe -Text 'aé' -Encoding ASCII } -Like 'Character 2*'
        }

        It 'gathers loose bytes, and keeps arrays apart and in order' {
            & { 1, 2; , [byte[]](3, 4); '05'; 6 } | Write-LpcPipe $board -Endpoint 0x02
            Read-Loopback 4 | Should -Be '01 02', '03 04', '05', '06'
        }

        It 'sends none of a run of loose bytes that has a bad one' {
            Assert-Error InvalidData { 1, 300, 400, 2 | Write-LpcPipe $board -Endpoint 0x02 }
            ($board | Get-LpcPipe -Endpoint 0x02).Bytes | Should -Be 0
        }

        It 'copies an array that the script goes on changing' {
            $reused = [byte[]](0)
            1..20 | ForEach-Object { $reused[0] = $_; , $reused } | Write-LpcPipe $board -Endpoint 0x02
            Read-Loopback 20 | Should -Be (1..20 | ForEach-Object { '{0:X2}' -f $_ })
        }

        It 'still sends what was queued when the command before it throws' {
            { & { 1..30 | ForEach-Object { '01' }; throw 'upstream' } | Write-LpcPipe $board -Endpoint 0x02 } | Should -Throw upstream
            ($board | Get-LpcPipe -Endpoint 0x02).Transfers | Should -Be 30
        }

        It 'says so later if the device did not take that' {
            { & { 1..5 | ForEach-Object { '01' }; throw 'upstream' } | Write-LpcPipe $board -Endpoint 0x01 -Timeout 50 } | Should -Throw
            { $board | Read-LpcPipe -WarningAction Stop 3>$null } | Should -Throw '*did not take all that it had queued*'
        }

        It 'counts the kept bytes of the present session in an older object' {
            $board | Write-LpcPipe -Endpoint 0x02 -Data 1, 2, 3, 4
            $null = $board | Read-LpcPipe -Endpoint 0x82 -Length 1 -WarningAction Ignore
            $pipe = $board | Get-LpcPipe -Endpoint 0x82
            $pipe.KeptBytes | Should -Be 3
            $board | Close-LpcDevice -WarningAction Ignore
            $pipe.KeptBytes | Should -Be 0
        }

        It 'sends a bare zero-length packet, and asks for data otherwise' {
            $board | Write-LpcPipe -ZeroLengthPacket
            ($board | Read-LpcPipe).Length | Should -Be 0
            Assert-Error InvalidData { $board | Write-LpcPipe } -Like '*nothing to send*'
        }
    }

    Context 'files' {
        It 'sends all of a file although the next one is missing' {
            [IO.File]::WriteAllBytes("$TestDrive/first.bin", [byte[]]::new(100000))
            $null = Assert-Error InvalidData { $board | Write-LpcPipe -Endpoint 5 -LiteralPath "$TestDrive/first.bin", "$TestDrive/no.bin" }
            ($board | Get-LpcPipe -Endpoint 5).Bytes | Should -Be 100000
        }

        It 'sends a file whole, by a relative path, and reads one back' {
            $bytes = [byte[]]::new(300001); [Random]::new(1).NextBytes($bytes)
            [IO.File]::WriteAllBytes("$TestDrive/in[1].bin", $bytes)
            Push-Location TestDrive:
            try {
                $read = $board | Submit-LpcUrb -Urb (New-LpcUrb 0x82 -Length 1MB)
                ($board | Write-LpcPipe -Endpoint 0x02 -LiteralPath 'in[1].bin' -PassThru).Length | Should -Be 300001
                [Convert]::ToBase64String(($read | Wait-LpcUrb -TimeoutMilliseconds 20000).Data) |
                    Should -BeExactly ([Convert]::ToBase64String($bytes))

                $board | Read-LpcPipe -Endpoint 0x85 -Count 100 -OutFile out.bin | Should -BeNullOrEmpty
                $board | Read-LpcPipe -Endpoint 0x85 -Count 1 -OutFile out.bin -Append
                $saved = [IO.File]::ReadAllBytes("$TestDrive/out.bin")
                0..100 | ForEach-Object { [BitConverter]::ToInt32($saved, 64 * $_) } | Should -Be (0..100)
            }
            finally { Pop-Location }
        }

        It 'sends piped files, each as one transfer' {
            1, 2 | ForEach-Object { [IO.File]::WriteAllBytes("$TestDrive/$_.part", [byte[]]($_, $_)) }
            Get-ChildItem "$TestDrive/*.part" | Write-LpcPipe $board -Endpoint 0x02
            Read-Loopback 2 | Should -Be '01 01', '02 02'
        }

        It 'names a bad path, takes nothing from the device, and spares the file when the endpoint is wrong' {
            Assert-Error InvalidData { $board | Write-LpcPipe -Path "$TestDrive/none.bin" } -Like '*none.bin*'
            Assert-Error InvalidData { $board | Read-LpcPipe -Endpoint 0x85 -OutFile "$TestDrive/no/folder.bin" } -Like '*folder*'
            ($board | Get-LpcPipe -Endpoint 0x85).Bytes | Should -Be 0
            Set-Content "$TestDrive/keep.txt" precious
            Assert-Error InvalidEndpoint { $board | Read-LpcPipe -Endpoint 0x83 -OutFile "$TestDrive/keep.txt" }
            Assert-Error InvalidData -Like '*would mix*' {
                $board, (New-LpcVirtualDevice) | Read-LpcPipe -Duration 1 -OutFile "$TestDrive/keep.txt"
            }
            $board | Read-LpcPipe -Endpoint 0x85 -OutFile "$TestDrive/keep.txt" -WhatIf
            Get-Content "$TestDrive/keep.txt" | Should -Be precious
        }

        It 'reports a full disk once' -Skip:(-not $IsLinux) {
            Assert-Error IoError { $board | Read-LpcPipe -Endpoint 0x85 -Continuous -OutFile /dev/full } -Like '*disk has room*'
        }
    }

    Context 'errors' {
        It 'writes the bytes that arrived, then the error, whose target is the transfer' {
            $board | Write-LpcPipe -Endpoint 0x02 -Data ([byte[]]::new(64))
            $null = $board | Read-LpcPipe -Endpoint 0x82 -Length 4
            $partial, $failure = $board | Read-LpcPipe -Endpoint 0x82 -Length 128 -TimeoutMilliseconds 50 -ErrorAction Continue 2>&1
            $partial.Length, $partial.Status | Should -Be 60, Timeout
            $failure.FullyQualifiedErrorId | Should -BeLike 'Timeout,*'
            $failure.TargetObject | Should -Be $partial
        }

        It 'stops a pipeline of writes at the first failure, and says how much went out' {
            $failure = Assert-Error Timeout -Like '*6 bytes went out*' {
                1..500 | ForEach-Object { '01 02 03' } | Write-LpcPipe $board -TimeoutMilliseconds 500
            }
            $failure.TargetObject.Length | Should -Be 6
        }

        It 'lists the choices for <Endpoint>' -ForEach @(
            @{ Endpoint = 0x83; Hint = '' }, @{ Endpoint = 0x01; Hint = '' }, @{ Endpoint = 81; Hint = 'write 0x81.' }
        ) {
            $expected = "*$Hint Choose from: 0x81 (interrupt IN, interface 0), 0x84*"
            Assert-Error InvalidEndpoint { $board | Read-LpcPipe -Endpoint $Endpoint } -Like $expected
        }

        It 'refuses sizes past the limits' {
            Assert-Error LimitExceeded { $board | Read-LpcPipe -Length 1GB }
            Assert-Error InvalidData { $board | Read-LpcPipe -Length 0 }
            Assert-Error LimitExceeded { $board | Invoke-LpcControl -Request 1 -Length 4097 }
            Assert-Error LimitExceeded { $board | Set-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 5 -QueueDepth 1e6 }
            ($board | Get-LpcPipe -Endpoint 0x81).TimeoutMilliseconds | Should -Be 1000
        }

        It 'recovers from a stall, and counts it once' {
            $board | Invoke-LpcControl -Request 0xF0 -Value 0x84
            Assert-Error Stall { $board | Read-LpcPipe -Endpoint 0x84 -Count 100 }
            $pipe = $board | Get-LpcPipe -Endpoint 0x84 | Reset-LpcPipe -PassThru
            ($pipe | Read-LpcPipe).Endpoint | Should -Be 0x84
            $pipe.Stalls, $pipe.Transfers, $pipe.Bytes | Should -Be 1, 1, 64
        }

        It 'keeps the host in step when the configuration is changed by a bare request' {
            $board | Invoke-LpcControl -Type Standard -Request 9 -Value 0
            $board | Get-LpcPipe | Should -BeNullOrEmpty
            $board | Invoke-LpcControl -Type Standard -Request 8 -Length 1 -Raw | Should -Be 0
        }
    }

    Context 'streams' {
        It 'keeps what was read ahead of Select-Object -First' {
            $numbers = 1..5 | ForEach-Object { $board | Read-LpcPipe -Endpoint 0x85 -Continuous | Select-Object -First 3 }
            $numbers | Get-ReportNumber | Should -Be (0..14)
            $numbers.Sequence | Should -Be (0..14)
        }

        It 'reads all devices at once for a duration of <_>' -ForEach 0.3, '300ms', ([timespan]::FromMilliseconds(300)) {
            $transfers = $board, (New-LpcVirtualDevice) | Read-LpcPipe -Endpoint 0x84 -Duration $_
            $first, $second = $transfers | Group-Object Device
            $second.Group[0].Timestamp | Should -BeLessThan $first.Group[-1].Timestamp
            $first.Group[0].Timestamp | Should -BeLessThan $second.Group[-1].Timestamp
        }

        It 'takes silence in a timed read as no error' {
            $PSDefaultParameterValues = @{}
            $board | Set-LpcPipe -TimeoutMilliseconds 10
            $board | Read-LpcPipe -Duration 100ms -ErrorAction Stop | Should -BeNullOrEmpty
        }

        It 'warns once when the buffer fills, and loses nothing' {
            $pipe = $board | Set-LpcPipe -Endpoint 0x85 -BufferSize 256KB -PassThru
            $transfers = $pipe | Read-LpcPipe -Length 4KB -Count 200 -WarningVariable warnings 3>$null | ForEach-Object {
                if ($_.Sequence -in 0, 100) {
                    Wait-Until {
                        $before = $pipe.Bytes
                        Start-Sleep -Milliseconds 200
                        $pipe.Bytes -eq $before -and $pipe.KeptBytes -gt 64KB
                    }
                }
                $_
            }
            $warnings.Count | Should -Be 1
            $transfers | Get-ReportNumber | Should -Be (0..199 | ForEach-Object { 64 * $_ })
        }

        It 'lets the last read of a command be followed by another of the same pipe, and refuses a nested one' {
            $board | Read-LpcPipe -Endpoint 0x85 | ForEach-Object { $board | Read-LpcPipe -Endpoint 0x85 } | Get-ReportNumber | Should -Be 1
            Assert-Error Busy {
                $board | Read-LpcPipe -Endpoint 0x85 -Count 2 |
                    ForEach-Object { $board | Read-LpcPipe -Endpoint 0x85 -TimeoutMilliseconds 0 }
            }
        }

        It 'is safe under ForEach-Object -Parallel' {
            1..8 | ForEach-Object -ThrottleLimit 4 -Parallel {
                Import-Module $using:ModulePath
                $request = $_
                1..10 | ForEach-Object { , [byte[]]($request, $_) } | Invoke-LpcPipe $using:board -TimeoutMilliseconds 20000 |
                    Where-Object { $_.Data[0] -eq $request }
            } | Should -HaveCount 80
            $board.IsOpen | Should -BeTrue
        }
    }

    Context 'measuring' {
        It 'measures <Kind>' -ForEach @(
            @{ Kind = 'Read'; Arguments = @{ Endpoint = 0x84 }; Bytes = 3200 }
            @{ Kind = 'Write'; Arguments = @{ Endpoint = 0x05; Length = 128 }; Bytes = 6400 }
            @{ Kind = 'RoundTrip'; Arguments = @{ Data = '01 02' }; Bytes = 100 }
        ) {
            $result = $board | Measure-LpcPipe @Arguments -Count 50 -TimeoutMilliseconds 20000
            $result.Kind, $result.Count, $result.Bytes | Should -Be $Kind, 50, $Bytes
            $figures = $result.MinimumMicroseconds, $result.P50Microseconds, $result.P99Microseconds, $result.MaximumMicroseconds
            $figures | Sort-Object | Should -Be $figures
            ($result.Histogram | Measure-Object Count -Sum).Sum | Should -BeIn 49, 50
            $result | Out-String -Width 80 | Should -Match '(?s)of the bus limit.*p99.*#{36}'
        }
    }
}
