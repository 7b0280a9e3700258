# The real libusb-1.0.dll under Wine, on a model of WinUSB, which tests/rigs/windows-rig/README.md describes.
BeforeDiscovery {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/ConformanceSuite.ps1"

    $reasonsToSkip = [ordered]@{
        'An_unconfigured_device' = 'WinUSB cannot unconfigure a device'
        'A_kernel_driver' = 'Windows cannot detach a driver'
        'A_halted_pipe_stalls_until_it_is_reset\(129' = 'libusb has WinUSB clear the stall of an IN pipe by itself'
        'isochronous|^Packets_read_ahead|^Short_writes|^A_writer_that|lack_of_bandwidth' =
            'the model has no isochronous writes, and libusb repeats a read that has a bad packet'
        'hundred_thousand|a_thousand_times' = 'it takes too long under Wine'
    }
    $cases = foreach ($name in (Get-WinUsbCase).Name) {
        $reason = $reasonsToSkip.GetEnumerator() | Where-Object { $name -match $_.Key } | Select-Object -First 1
        @{ Case = $name; Reason = $reason.Value }
    }

    # Several processes share the cases, so that none runs for long.
    $batches = 1..3 | ForEach-Object { @{ Number = $_; Batch = @() } }
    $dealt = 0
    foreach ($case in $cases | Where-Object { -not $_.Reason }) {
        $batches[$dealt++ % $batches.Count].Batch += $case
    }
}

BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/DeviceTree.ps1"
    . "$PSScriptRoot/Steps.ps1"

    $controller = 'PCI\VEN_8086&DEV_1E26\3&1&0'
    $hub = 'USB\ROOT_HUB20\4&1&0'
    $device = 'USB\VID_1209&PID_0001\B0001'
    Add-DeviceNode $controller -Service usbehci
    Add-DeviceInterface $controller '{3abf6f2d-71c4-462a-8a92-1e6861e6af27}'
    Add-DeviceNode $hub -Service USBHUB3 -Hub
    Add-DeviceNode $device $hub 1 WinUSB
    Add-DeviceInterface $device '{a5dcbf10-6530-11d2-901f-00c04fb951ed}'

    $model = Join-Path $PSScriptRoot WinUsbModel.ps1
    function Invoke-OnModel([string] $Steps, [hashtable] $Environment = @{}) { Invoke-Step ". '$model'; $Steps" $Environment }
}

AfterAll { Remove-DeviceNode }

Describe 'The main job under Wine, on a model of WinUSB' {
    BeforeAll {
        $seen = Invoke-OnModel {
            $bench = New-WinUsbBench
            $board = Get-LpcDevice 1209:0001 | Where-Object Transport -NE Virtual
            function Invoke-Echo([byte[]] $Data) { ($board | Invoke-LpcPipe -Data $Data).Hex }
            function Send-Command([byte] $Request, [uint16] $Value) {
                $null = $board | Invoke-LpcControl -RequestType 0x40 -Request $Request -Value $Value
            }
            filter Get-Number { [BitConverter]::ToInt32($_.Data, 0) }

            Step Library { (Test-LpcEnvironment)[0].Message }
            Step Find { $board.Id, $board.Transport, $board.Speed, $board.SerialNumber, $board.Drivers, $board.IsOpen }
            Step Describe { ($board | Get-LpcDescriptor -Type Configuration).Hex }
            Step Check { Test-LpcDevice $board | Where-Object Severity -EQ Error | ForEach-Object Message }
            Step Configure { $board | Set-LpcConfiguration -Value 1 -Force; ($board | Get-LpcPipe).Endpoint }
            Step WriteAndRead { $board | Write-LpcPipe -Data '01 02 03'; ($board | Read-LpcPipe).Hex }
            Step LongRead { ($board | Read-LpcPipe -Endpoint 0x85 -Length 256KB).Length }
            Step Control { ($board | Invoke-LpcControl -RequestType 0x80 -Request 6 -Value 0x100 -Length 2).Hex }
            Step RefusedControl { Send-Command 0x42 }
            Step Timeout { $board | Read-LpcPipe -Endpoint 0x81 -TimeoutMilliseconds 100 }
            Step Stream { $board | Read-LpcPipe -Endpoint 0x84 -Count 1000 | Get-Number }
            Step HaltedOut { Send-Command 0xF0 0x01; Invoke-Echo 4 }
            Step StillHaltedOut { Invoke-Echo 4 }
            Step PipeReset { $board | Reset-LpcPipe -Endpoint 0x01; Invoke-Echo 4 }
            Step HaltedIn { Send-Command 0xF0 0x85; $board | Read-LpcPipe -Endpoint 0x85 }
            Step AfterHaltedIn { ($board | Read-LpcPipe -Endpoint 0x85).Length }
            Step DeviceReset { Send-Command 0xF0 0x01; $board | Reset-LpcDevice; Invoke-Echo 5 }
            Step HeldElsewhere { $board | Close-LpcDevice; $bench.set_DeniesAccess($true); Invoke-Echo 6 }
            Step Reopened { $bench.set_DeniesAccess($false); Invoke-Echo 6 }
            $bench.Dispose()

            # A new board, since it counts its reports from power-on, and leaves after the 300th.
            $bench = New-WinUsbBench
            Step Unplug { Send-Command 0xF1 300; $board | Read-LpcPipe -Endpoint 0x84 -Continuous | Get-Number }
            Step Away { Get-LpcDevice usb:1-1 }
            Step Replug { $bench.Unplug(); $bench.Replug(); (Wait-LpcDevice usb:1-1) -eq $board; Invoke-Echo 7 }
            $bench.Dispose()

            $bench = New-WinUsbBench -Streaming
            $board | Set-LpcConfiguration -Interface 1 -AlternateSetting 1
            Step Packets { $board | Read-LpcPipe -Endpoint 0x83 -Count 8 | ForEach-Object Length }
            Step UnplugInPackets {
                $board | Read-LpcPipe -Endpoint 0x83 -Continuous -WarningAction Ignore | ForEach-Object -Begin { $count = 0 } {
                    if (++$count -eq 20) { $bench.Unplug() }
                }
            }
            $bench.Dispose()
        }

        function Assert-Rising([string[]] $Numbers) { "$Numbers" | Should -Be "$([int[]]$Numbers | Sort-Object -Unique)" }
    }

    It 'finds the board through the real libusb' {
        $seen.Library.Output | Should -BeLike '*from C:\rig\libusb-1.0.dll*'
        $seen.Find.Output | Should -Be 'usb:1-1', LibUsb, Full, B0001, WinUSB, False
    }

    It 'reads the descriptors that the board has, and finds no fault in them' {
        $twin = New-LpcVirtualDevice
        $expected = ($twin | Get-LpcDescriptor -Type Configuration).Hex
        $twin | Remove-LpcVirtualDevice
        $expected | Should -BeLike '09 02 *'
        $seen.Describe.Output | Should -Be $expected
        $seen.Check.Output | Should -BeNullOrEmpty
    }

    It 'configures, writes and reads' {
        $seen.Configure.Output | Should -Be 0x01, 0x81, 0x84, 0x02, 0x82, 0x05, 0x85
        $seen.WriteAndRead.Output | Should -Be '01 02 03'
        $seen.LongRead.Output | Should -Be (256KB)
        $seen.Timeout.Output | Should -BeLike 'Timeout,*'
    }

    It 'makes control requests' {
        $seen.Control.Output | Should -Be '12 01'
        $seen.RefusedControl.Output | Should -BeLike 'Stall,*'
    }

    It 'streams in order' {
        $seen.Stream.Output | Should -HaveCount 1000
        Assert-Rising $seen.Stream.Output
    }

    It 'stalls on a halted OUT pipe until the pipe or the device is reset' {
        $seen.HaltedOut.Output + $seen.StillHaltedOut.Output | Should -BeLike 'Stall,*Reset-LpcPipe*'
        $seen.PipeReset.Output + $seen.DeviceReset.Output | Should -Be '04', '05'
    }

    It 'stalls once on a halted IN pipe' {
        $seen.HaltedIn.Output | Should -BeLike 'Stall,*'
        $seen.AfterHaltedIn.Output | Should -Be 64
    }

    It 'says that another program has the board' {
        $seen.HeldElsewhere.Output | Should -BeLike 'AccessDenied,*one program*'
        $seen.Reopened.Output | Should -Be '06'
    }

    It 'ends a stream at an unplug, and works again after the replug' {
        $seen.Unplug.Output[-1] | Should -BeLike 'DeviceGone,*'
        $seen.Unplug.Output.Count | Should -BeGreaterThan 1
        Assert-Rising ($seen.Unplug.Output | Select-Object -SkipLast 1)
        $seen.Away.Output | Should -BeLike 'DeviceNotFound,*'
        $seen.Replug.Output | Should -Be True, '07'
    }

    It 'reads isochronous packets, and ends their stream at an unplug' {
        $seen.Packets.Output | Should -Be 64, 63, 62, 61, 60, 64, 63, 0
        $seen.UnplugInPackets.Output | Should -BeLike 'DeviceGone,*'
    }
}

Describe 'The conformance suite under Wine, on a model of WinUSB' {
    Context 'in process <Number>' -ForEach $batches {
        BeforeAll {
            $seen = Invoke-OnModel -Environment @{ WINUSB_CASES = $Batch.Case -join '|' } {
                foreach ($case in Get-WinUsbCase | Where-Object Name -In $env:WINUSB_CASES.Split('|')) {
                    Step $case.Name { $case.Run() ?? 'passed' }
                }
            }
        }

        It '<Case>' -ForEach $Batch { $seen.$Case.Output | Should -Be passed }
    }

    It '<Case>' -ForEach ($cases | Where-Object Reason) { Set-ItResult -Skipped -Because $Reason }
}
