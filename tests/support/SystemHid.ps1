# What the HID echo boards of the Windows rig and of the kernel rig must do through the system's driver, as tests.
# tests/rigs/windows-rig/README.md describes the boards.
BeforeDiscovery {
    . "$PSScriptRoot/Setup.ps1"
    $suite = [Reflection.Assembly]::LoadFrom("$RepositoryRoot/artifacts/bin/LpcUsb.Conformance/release_net10.0/LpcUsb.Conformance.dll")
    $conformance = $suite.GetType('LpcUsb.Conformance.ThroughHidDriver', $true)
    $facts = $conformance.GetMethods() | Where-Object { $_.CustomAttributes.AttributeType.Name -contains 'FactAttribute' }
}

Describe 'The conformance suite, as far as a HID board goes' {
    It '<Fact.Name>' -ForEach ($facts | ForEach-Object { @{ Fact = $_; Suite = $conformance } }) {
        $test = [Activator]::CreateInstance($Suite, $true)
        try { { if ($running = $Fact.Invoke($test, @())) { $running.Wait() } } | Should -Not -Throw } finally { $test.Dispose() }
    }
}

Describe 'A HID board through the system''s driver' {
    BeforeAll {
        $PSDefaultParameterValues = @{}
        'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl', 'Get-LpcReport', 'Send-LpcReport', 'Wait-LpcUrb' |
            ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 60000 }

        function Get-Board([switch] $Numbered) {
            Wait-LpcDevice -VendorId 0x1209 -ProductId (2 + $Numbered.IsPresent) -UsagePage 0xFF00 -Timeout 1m
        }
        function Get-Filled([byte[]] $Bytes) { , [byte[]]($Bytes + [byte[]]::new(64 - $Bytes.Length)) }
        function Start-Stream($Board, [int] $Count) {
            $Board | Send-LpcReport -Type Feature -Data (, 0xF0 + [BitConverter]::GetBytes($Count) + 0xE8, 0x03)
        }
        function Invoke-Unplug($Board) { $Board | Send-LpcReport -Type Feature -Data 'f1 c8 00 70 17' }

        # An emulator can hold the process up for longer than the system's queue lasts.
        # A run that says so is made again; a silent gap never is.
        function Invoke-UnlessHeldUp($Board, [scriptblock] $Script) {
            foreach ($attempt in 1..4) {
                $output = & $Script 2>&1
                if ("$($output[-1])" -notlike '*held up*') { break }
                Start-Stream $Board 0
                Wait-Until {
                    @($Board | Read-LpcPipe -Continuous -TimeoutMilliseconds 1000 2>&1)[-1].FullyQualifiedErrorId -like 'Timeout,*'
                }
            }
            $output
        }
    }
    BeforeEach { $board = Get-Board }
    AfterEach { Get-LpcDevice -VendorId 0x1209 | Close-LpcDevice }

    It 'does the main job on <Name>' -ForEach @{ Name = '1209:0002'; Numbered = $false }, @{ Name = '1209:0003'; Numbered = $true } {
        $board = Get-Board -Numbered:$Numbered
        Get-LpcDevice $Name | Should -Be $board
        '{0:x4}:{1:x4}' -f ($board | Get-LpcDescriptor | ForEach-Object { $_.VendorId, $_.ProductId }) | Should -Be $Name
        $board | Set-LpcConfiguration -Value 1
        $board | Write-LpcPipe -Data (1..64)
        ($board | Read-LpcPipe).Data | Should -Be (1..64)
    }

    It 'keeps a leading zero, and the id and length of each report' {
        ($board | Invoke-LpcPipe -Data (0..63)).Data | Should -Be (0..63)
        $numbered = Get-Board -Numbered
        ($numbered | Invoke-LpcPipe -Data '02 01 02 03 00 00 00 00').Hex | Should -Be '02 01 02 03 00 00 00 00'
        $numbered | Send-LpcReport -ReportId 2 -Data 9
        $numbered | Send-LpcReport -ReportId 1 -Data 8
        $numbered | Get-LpcReport -Count 2 | ForEach-Object { "$($_.ReportId) $($_.Length) $($_.Data[0])" } | Should -Be '2 7 9', '1 63 8'
        ($numbered | Get-LpcDescriptor -Type HidReport).Reports | Where-Object Type -EQ Input | ForEach-Object Length | Should -Be 63, 7
    }

    It 'sends a long write as several reports, whatever the stages' {
        $board | Write-LpcPipe -Data (1..192)
        ($board | Read-LpcPipe -Count 3).Data | Should -Be (1..192)
    }

    It 'joins reports of whole packets in a longer read, as the bus does' {
        ($board | Invoke-LpcPipe -Data (1..128) -Length 128).Data | Should -Be (1..128)
        $urb = New-LpcUrb 0x81 -Length 128 | Submit-LpcUrb $board
        $board | Write-LpcPipe -Data (2..129)
        ($urb | Wait-LpcUrb).Data | Should -Be (2..129)
    }

    It 'works at once after a replug that came while it was open and idle' {
        $board | Send-LpcReport -Type Feature -Data 'f1 c8 00 f4 01'
        Wait-Until { -not $board.IsOpen }
        Wait-Until { $board | Get-LpcReport -Type Feature -ErrorAction Ignore }
        Get-Board | Should -Be $board
        ($board | Invoke-LpcPipe -Data (1..64)).Data | Should -Be (1..64)
    }

    It 'moves feature reports, with and without an id' {
        foreach ($board in (Get-Board), (Get-Board -Numbered)) {
            $board | Send-LpcReport -Type Feature -Data '00 02 03 04 05 06 07 00'
            ($board | Get-LpcReport -Type Feature).Data | Should -Be 0, 2, 3, 4, 5, 6, 7, 0
        }
        (Get-Board | Invoke-LpcControl -Setup 'a1 01 00 03 00 00 08 00').Hex | Should -Be '00 02 03 04 05 06 07 00'
        (Get-Board -Numbered | Invoke-LpcControl -Setup 'a1 01 03 03 00 00 09 00').Hex | Should -Be '03 00 02 03 04 05 06 07 00'
    }

    It 'asks for an input report, and sets an output report, on endpoint 0' {
        $board = Get-Board -Numbered
        $board | Send-LpcReport -ReportId 2 -Data 5 -Control
        ($board | Get-LpcReport).Hex | Should -Be '02 05 00 00 00 00 00 00'
        ($board | Get-LpcReport -ReportId 2 -Control).Hex | Should -Be '02 05 00 00 00 00 00 00'
    }

    It 'is found by its usage and its class, and names its driver' {
        Get-LpcDevice -UsagePage 0xFF00 -Usage 1 | Should -Contain $board
        Get-LpcDevice -VendorId 0x1209 -UsagePage 0xFF00 -Usage 2 | Should -BeNullOrEmpty
        Get-LpcDevice -Class Hid | Should -Contain $board
        $board.IsOpen | Should -BeFalse
        ($board | Get-LpcInterface -UsagePage 0xFF00).Number | Should -Be 0
        $board.Drivers | Should -BeIn usbhid, HidUsb
        (Test-LpcEnvironment $board)[-1].Message | Should -BeLike "*through the system's HID driver*"
    }

    It 'keeps what arrives while nobody reads, with the time when it came' {
        $pipe = $board | Get-LpcPipe | Where-Object Direction -EQ In
        1..3 | ForEach-Object { Get-Filled $_ } | Write-LpcPipe $board
        Wait-Until { $pipe.KeptBytes -eq 192 }
        $asked = [datetime]::Now.AddMilliseconds(100)
        Start-Sleep -Milliseconds 300
        $reports = $board | Read-LpcPipe -Count 2
        $reports | ForEach-Object { $_.Data[0] } | Should -Be 1, 2
        $reports[1].Timestamp | Should -BeLessThan $asked
        $pipe | Reset-LpcPipe
        $pipe.KeptBytes | Should -Be 0
    }

    It 'misses nothing of a 1 kHz stream through a pause of 2 s, with ids: <_>' -ForEach $false, $true {
        $board, $at = (Get-Board -Numbered:$_), [int]$_
        $numbers = Invoke-UnlessHeldUp $board {
            Start-Stream $board 3000
            $board | Read-LpcPipe -Count 3000 | ForEach-Object {
                $number = [BitConverter]::ToInt32($_.Data, $at)
                if ($number -eq 100) { Start-Sleep -Seconds 2 }
                $number
            }
        }
        "$numbers" | Should -Be "$(0..2999)"
    }

    It 'marks the gap when the buffer was full' {
        $pipe = $board | Get-LpcPipe | Where-Object Direction -EQ In | Set-LpcPipe -BufferSize 256KB -PassThru
        try {
            $output = Invoke-UnlessHeldUp $board {
                Start-Stream $board 3100
                Wait-Until { $pipe.KeptBytes -ge 64 * 2900 }
                Start-Sleep -Seconds 2
                $board | Read-LpcPipe -Count 3100
            }
            $output[-1].FullyQualifiedErrorId | Should -BeLike 'Overflow,*'
            $output[-1] | Should -BeLike '*missing here*-BufferSize*'
            $output[-2] | Get-ReportNumber | Should -Be ($output.Count - 2)
        }
        finally { $pipe | Set-LpcPipe -BufferSize 8MB }
    }

    It 'cancels pending reads on Remove-Module' {
        $urbs = 1..20 | ForEach-Object { New-LpcUrb 0x81 } | Submit-LpcUrb $board -OnCompletion { }
        Remove-Module LpcUsb
        Import-Module $ModulePath
        $urbs.Status | Select-Object -Unique | Should -Be Cancelled
        ($board | Invoke-LpcPipe -Data (Get-Filled 7)).Data[0] | Should -Be 7
    }

    It 'gives what had arrived before one DeviceGone, sees the replug, and works again' {
        Register-LpcEvent $board -SourceIdentifier cable
        try {
            $pipe = $board | Get-LpcPipe | Where-Object Direction -EQ In
            1..5 | ForEach-Object { Get-Filled $_ } | Write-LpcPipe $board
            Wait-Until { $pipe.KeptBytes -eq 320 }
            Invoke-Unplug $board
            $null = Wait-Event cable -Timeout 60
            $output = $board | Read-LpcPipe -Count 10 2>&1
            $output[0..4] | ForEach-Object { $_.Data[0] } | Should -Be 1, 2, 3, 4, 5
            $output.Count | Should -Be 6
            $output[5].FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
            Get-Board | Should -Be $board
            Wait-Until { @(Get-Event).Count -eq 2 }
            (Get-Event).SourceEventArgs.EventName | Should -Be Removed, Arrived
            ($board | Invoke-LpcPipe -Data (Get-Filled 9)).Data[0] | Should -Be 9
        }
        finally { Unregister-Event cable; Remove-Event cable }
    }

    It 'is traced, replayed and published' {
        $trace = $board | Start-LpcTrace -Path "$TestDrive/hid.pcapng" -WarningAction SilentlyContinue
        $null = $board | Invoke-LpcPipe -Data (1..64)
        $trace | Stop-LpcTrace
        $replay = New-LpcVirtualDevice -Capture $trace.Path
        try { ($replay | Invoke-LpcPipe -Data (1..64)).Data | Should -Be (1..64) } finally { $replay | Remove-LpcVirtualDevice }
        ($board | Get-LpcDataBlock -ClassName Lpc_PipeStatistics).Bytes | Measure-Object -Maximum | ForEach-Object Maximum |
            Should -BeGreaterOrEqual 64
    }

    It 'says the way out of what the driver cannot do' {
        $setIdle = { $board | Invoke-LpcControl -Type Class -Recipient Interface -Request 0x0A }
        $null = Assert-Error NotSupported $setIdle -Like '*HID driver*To go past*'
        $null = Assert-Error NotSupported { $board | Write-LpcPipe -ZeroLengthPacket } -Like '*zero-length packet*To go past*'
        ($board | Test-LpcDevice).Rule | Should -Contain NotChecked
    }
}
