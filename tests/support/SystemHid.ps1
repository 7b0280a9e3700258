# What a HID echo board must do through the system's driver, as tests. The file that dot-sources this sets $PSDefaultParameterValues
# for a slow system, and defines:
#   Get-Board [-Numbered]          1209:0002, with reports of 64 bytes and no id; or 1209:0003, with id 1 of 63 bytes and id 2 of 7
#   Start-Stream $board $count     has it send so many reports at 1 kHz, each with its number in its first four bytes after any id
#   Invoke-Unplug $board           pulls its cable, and plugs it in again a few seconds later

Describe 'A HID board through the system''s driver' {
    BeforeAll { function Get-Filled([byte[]] $Bytes, [int] $Length = 64) { , [byte[]]($Bytes + [byte[]]::new($Length - $Bytes.Length)) } }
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
        $board | Open-LpcDevice
        Start-Stream $board 3000
        $numbers = $board | Read-LpcPipe -Count 3000 | ForEach-Object {
            $number = [BitConverter]::ToInt32($_.Data, $at)
            if ($number -eq 100) { Start-Sleep -Seconds 2 }
            $number
        }
        "$numbers" | Should -Be "$(0..2999)"
    }

    It 'marks the gap when the buffer was full, and goes on after it' {
        $pipe = $board | Get-LpcPipe | Where-Object Direction -EQ In | Set-LpcPipe -BufferSize 256KB -PassThru
        try {
            Start-Stream $board 3100
            Wait-Until { $pipe.KeptBytes -ge 64 * 2978 }
            Start-Sleep -Seconds 2
            $output = $board | Read-LpcPipe -Count 3100 2>&1
            $output[-1].FullyQualifiedErrorId | Should -BeLike 'Overflow,*'
            $output[-1] | Should -BeLike '*missing here*-BufferSize*'
            $output[-2] | Get-ReportNumber | Should -Be ($output.Count - 2)
        }
        finally { $pipe | Set-LpcPipe -BufferSize 8MB }
    }

    It 'times out, cancels, and completes URBs in order' {
        $null = Assert-Error Timeout { $board | Read-LpcPipe -Timeout 100ms }
        $urbs = 1..3 | ForEach-Object { New-LpcUrb 0x81 -Length 64 } | Submit-LpcUrb $board
        ($urbs[1] | Stop-LpcUrb -PassThru).Status | Should -Be Cancelled
        1, 2 | ForEach-Object { Get-Filled $_ } | Write-LpcPipe $board
        $urbs[0, 2] | Wait-LpcUrb | ForEach-Object { $_.Data[0] } | Should -Be 1, 2
        $pending = New-LpcUrb 0x81 | Submit-LpcUrb $board
        $board | Close-LpcDevice
        $pending.Status | Should -Be Cancelled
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
            $output[5..9].FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
            Wait-Until { @(Get-Event).Count -eq 2 -and $board.Drivers }
            (Get-Event).SourceEventArgs.EventName | Should -Be Removed, Arrived
            Wait-Until { ($board | Invoke-LpcPipe -Data (Get-Filled 9) -Timeout 5s -ErrorAction Ignore).Data -contains 9 }
        }
        finally { Unregister-Event cable; Remove-Event cable }
    }

    It 'ends a blocked read at an unplug' {
        $board | Open-LpcDevice
        $pending = New-LpcUrb 0x81 | Submit-LpcUrb $board
        Invoke-Unplug $board
        ($pending | Wait-LpcUrb).Status | Should -Be DeviceGone
        Wait-Until { ($board | Invoke-LpcPipe -Data (Get-Filled 9) -Timeout 5s -ErrorAction Ignore).Data -contains 9 }
    }

    It 'is traced, replayed and published' {
        $trace = $board | Start-LpcTrace -Path "$TestDrive/hid.pcapng" -WarningAction SilentlyContinue
        $null = $board | Invoke-LpcPipe -Data (1..64)
        $trace | Stop-LpcTrace
        $replay = New-LpcVirtualDevice -Capture $trace.Path
        try { ($replay | Invoke-LpcPipe -Data (1..64)).Data | Should -Be (1..64) } finally { $replay | Remove-LpcVirtualDevice }
        ($board | Get-LpcDataBlock -ClassName Lpc_PipeStatistics).Bytes | Measure-Object -Maximum | ForEach-Object Maximum | Should -BeGreaterOrEqual 64
    }

    It 'says the way out of what the driver cannot do' {
        $null = Assert-Error NotSupported { $board | Invoke-LpcControl -Type Class -Recipient Interface -Request 0x0A } -Like '*HID driver*To go past*'
        $null = Assert-Error NotSupported { $board | Write-LpcPipe -ZeroLengthPacket } -Like '*zero-length packet*To go past*'
        ($board | Test-LpcDevice).Rule | Should -Contain NotChecked
    }
}
