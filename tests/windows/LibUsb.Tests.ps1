# For what WinUsb.Tests.ps1 cannot show: a newer libusb, many devices, and the calls that are made.
# These tests join libusb-stub.c to made-up device nodes, which are read through Wine's SetupAPI.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/DeviceTree.ps1"
    . "$PSScriptRoot/Steps.ps1"

    $root = 'USB\ROOT_HUB30\4&1&0&0'
    $composite = 'USB\VID_1209&PID_0012\5&2&0&3'
    $ports = '{4d36e978-e325-11ce-bfc1-08002be10318}'
    Add-DeviceNode $root -Service USBHUB3 -Hub -Children 'USB\VID_1209&PID_0011\Other'
    Add-DeviceNode 'USB\VID_1209&PID_0010\board_one' $root 1 WinUSB 'Remembered board' -PortName COM9
    Add-DeviceNode 'USB\VID_1209&PID_0011\Other' $root 2 HidUsb 'Remembered HID'
    Add-DeviceNode $composite $root 3 usbccgp 'Remembered 3'
    Add-DeviceNode 'USB\VID_1209&PID_0012&MI_00\6&3&0&0000' $composite -Service usbser -PortName COM3 -Class $ports
    4..15 | ForEach-Object { Add-DeviceNode "USB\VID_1209&PID_0012\5&2&0&$_" $root $_ USBSTOR "Remembered $_" }
    Add-DeviceNode 'USB\VID_1209&PID_0020\NEW1' $root 16 -Product "New`e[2J board"
    Add-DeviceNode 'USB\VID_1209&PID_0022\OFF1' $root 18 WinUSB -Disabled
    Add-DiskNode 'USBSTOR\DISK&VEN_STUB\1&0' 'USB\VID_1209&PID_0012\5&2&0&4'
    Add-DeviceNode 'USB\VID_0000&PID_0002\5&2&0&17' $root 17

    # Gives each step's output, and the calls that the stub noted during it.
    function Invoke-WithStub([hashtable] $Environment, [scriptblock] $Steps) {
        $prelude = {
            # So that no count depends on how long a step takes.
            [LpcUsb.UsbHost].Assembly.GetType('LpcUsb.Transports.LibUsb.Listing').GetProperty('KeptMilliseconds').SetValue($null, 1e9)
            $null = New-LpcVirtualDevice | Remove-LpcVirtualDevice
        }
        Invoke-Step "$prelude; $Steps" ($Environment + @{ STUB_LOG = Join-Path $TestDrive calls.txt })
    }
}

AfterAll { Remove-DeviceNode }

Describe 'With no libusb' {
    It 'names both steps that a new board needs' {
        $findings = Test-LpcEnvironment 1209:0020
        $findings.Where{ $_.Rule -eq 'LibusbNotFound' }.Fix |
            Should -BeLike "Copy the x64 libusb-1.0.dll * into '$env:LOCALAPPDATA\LpcUsb\x64'*"
        $driverless = $findings.Where{ $_.Rule -eq 'NoUsableDriver' }
        "$($driverless.Severity) $($driverless.Source)" | Should -Be 'Error 1209:0020 (usb:1-16) New\u001B[2J board'
        $driverless.Fix | Should -BeLike 'Bind the WinUSB driver*'
        $null = Assert-Error LibusbNotFound { Get-LpcDevice 1209:0020 } '*is plugged in, but Windows has no driver*WinUSB*'
    }
}

Describe 'With libusb 1.0.30 in the folder of the user' {
    BeforeAll {
        $folder = New-Item "$TestDrive/local/LpcUsb/x64" -ItemType Directory
        Copy-Item "$env:RIG_STUBS/libusb-new.dll" "$folder/libusb-1.0.dll"
        $seen = Invoke-WithStub @{ LOCALAPPDATA = Join-Path $TestDrive local } {
            Step Environment { Test-LpcEnvironment | ForEach-Object { "$($_.Rule) $($_.Severity) $($_.Source): $_" } }
            Step Table { Get-LpcDevice 1209:001? | Out-String -Stream }
            $board = Get-LpcDevice 1209:0010
            Step Names { $board.Manufacturer, $board.SerialNumber }
            Step Drivers { foreach ($device in Get-LpcDevice usb:1-1, usb:1-3) { "$($device.Drivers)/$($device.PortNames)" } }
            Step Disk {
                $stick = Get-LpcDevice usb:1-4
                $stick.InstanceId, $stick.Disks, $stick.MountPoints, $stick.IsEnabled, $stick.MaxPowerMilliamps
                (Get-LpcDevice C:, $stick.InstanceId).Id
                try { $stick | Reset-LpcDevice -WarningAction Stop 3>$null } catch { "$_" }
            }
            Step Looking { ($board | Get-LpcInterface).Count -gt 0; ($board | Get-LpcConfiguration).Value; $board.IsOpen }
            Step Disable { $board | Disable-LpcDevice }
            Step Rebind { $board | Reset-LpcDevice -Method Rebind }
            Step Power { $board | Set-LpcHubPort -Power Off }
            Step Disabled { Get-LpcDevice 1209:0022 }
            Step ById { Get-LpcDevice 1209:0020 }
            Step BySerial { Read-LpcPipe NEW1 }
            Step Absent { Get-LpcDevice 1209:0021 }
            Step Exchange { (Invoke-LpcPipe 1209:0010 -Data 1, 2, 3).Data }

            function Read-Urb([int] $Length, [byte[]] $Reply) {
                $board | Write-LpcPipe -Data $Reply
                $urb = New-LpcUrb 0x81 -Length $Length | Submit-LpcUrb $board | Wait-LpcUrb -ErrorAction Ignore
                "$($urb.Status) $($urb.Data)"
            }

            # The cmdlets round a read up themselves. Only a USB/IP client's URB goes down as it is, as this one does.
            function Read-Unrounded([int] $Length, [byte[]] $Reply) {
                $board | Write-LpcPipe -Data $Reply
                $endpoint = ($board | Get-LpcDescriptor).Configurations.Interfaces.Endpoints | Where-Object EndpointAddress -EQ 0x81
                $urb = [LpcUsb.UsbHost].Assembly.GetType('LpcUsb.Urbs.Urb')::ForData($endpoint, [byte[]]::new($Length))
                $session = $board.GetType().GetProperty('Session', [Reflection.BindingFlags]'Instance, NonPublic').GetValue($board)
                $call = [Activator]::CreateInstance([LpcUsb.UsbHost].Assembly.GetType('LpcUsb.Calls.CallContext'))
                "$($session.Control.Send($urb, 60000, $call)) $($urb.CopyData())"
            }
            Step Odd { Read-Unrounded 10 (1, 2); Read-Unrounded 2 (1, 2, 3) }
            Step Long { Read-Urb 8192 4; Read-Urb 64 5 }
            Step LongBehindShort {
                $urbs = 64, 8192 | ForEach-Object { New-LpcUrb 0x81 -Length $_ } | Submit-LpcUrb $board
                $board | Write-LpcPipe -Data 7
                ($urbs | Wait-LpcUrb).UsbdStatus
            }
            Step Settings { $board | Set-LpcConfiguration -Interface 1 -AlternateSetting 1; $board | Close-LpcDevice }
            Step Reopened { ($board | Invoke-LpcPipe -Data 6).Data; $board | Close-LpcDevice }
            Step Check { (Test-LpcDevice $board).Message }
            Step HidCheck { Test-LpcDevice 1209:0011 | Where-Object Rule -In NotChecked, ShortRead, LongRead | ForEach-Object Message }
            Step HidPipes { (Get-LpcPipe 1209:0011).Endpoint }
        }
    }

    It 'is found there' {
        $seen.Environment.Output[0] | Should -BeLike "Libusb Information*1.0.30*from $folder\libusb-1.0.dll, and lists 15 devices."
    }

    It 'lists once for <_>' -ForEach Environment, Table, Exchange { $seen.$_.Calls -eq 'list' | Should -HaveCount 1 }

    It 'shows the true names, and opens nothing for them' {
        $seen.Table.Output -match 'Stub device' | Should -HaveCount 15
        $seen.Names.Output | Should -Be 'Stub works', 'board one'
        $seen.Table.Calls + $seen.Names.Calls | Should -Be list
    }

    It 'shows drivers and COM ports, but no port that an earlier driver left behind' {
        $seen.Drivers.Output | Should -Be 'WinUSB/', 'usbser/COM3'
    }

    It 'shows the instance id, the disk and its letter, finds the device by them, and guards the disk' {
        $id, $disk, $letter, $rest = $seen.Disk.Output
        $id | Should -Be 'USB\VID_1209&PID_0012\5&2&0&4'
        $disk | Should -BeLike '\\.\PhysicalDrive*'
        $letter | Should -BeLike 'C:\*' -Because 'Wine has all its volumes on one disk'
        $rest[0..3] | Should -Be True, 100, usb:1-4, usb:1-4
        $rest[4] | Should -BeLike '*a disk is mounted on C:\*'
    }

    It 'tells interfaces and the configuration without opening the device' {
        $seen.Looking.Output | Should -Be True, 1, False
        $seen.Looking.Calls | Should -BeNullOrEmpty
    }

    It 'gives Windows'' own commands for what it cannot do, and knows a disabled device' {
        $seen.Disable.Output | Should -BeLike "NotSupported,*Disable-PnpDevice -InstanceId 'USB\VID_1209&PID_0010\BOARD_ONE'*"
        $seen.Rebind.Output + $seen.Power.Output | Should -BeLike 'NotSupported,*pnputil /restart-device*'
        $seen.Disabled.Output | Should -BeLike 'DeviceNotFound,*is blocked*Enable-PnpDevice*OFF1*'
        $seen.Environment.Output -like 'DeviceBlocked Warning 1209:0022*' | Should -HaveCount 1
    }

    It 'says that a device which libusb omits has no driver, or did not enumerate' {
        $seen.ById.Output + $seen.BySerial.Output |
            Should -BeLike 'DeviceNotFound,*1209:0020 (usb:1-16) is plugged in, but*Bind the WinUSB driver*'
        $seen.Absent.Output | Should -BeLike 'DeviceNotFound,*Check that it is plugged in*'
        $seen.Environment.Output -like 'NoUsableDriver Warning 1209:0020*Zadig*' | Should -HaveCount 1
        $seen.Environment.Output -like 'IoError Warning*usb:1-17 did not enumerate*' | Should -HaveCount 1
    }

    It 'turns RAW_IO on before the first read, and again after a close' {
        $seen.Exchange.Output + $seen.Reopened.Output | Should -Be 1, 2, 3, 6
        $seen.Exchange.Calls, $seen.Reopened.Calls | ForEach-Object { ($_ -match '^(raw|read)')[0] } | Should -Be 'raw 1', 'raw 1'
    }

    It 'asks for whole packets, and reports what does not fit' {
        $seen.Odd.Output | Should -Be 'Success 1 2', 'DataOverrun 1 2'
        $seen.Odd.Calls | Should -Be 'read 64', 'read 64'
    }

    It 'turns RAW_IO off for a longer read than it allows, but never under a pending one' {
        $seen.Long.Output | Should -Be 'Success 4', 'Success 5'
        $seen.Long.Calls | Should -Be 'raw 0', 'read 8192', 'raw 1', 'read 64'
        $seen.LongBehindShort.Output | Should -Be Success, InsufficientResources
        $seen.LongBehindShort.Calls | Should -Be 'read 64'
    }

    It 'selects the first setting on claim and on release, and releases interface 0 last' {
        $seen.Settings.Calls | Should -Be 'claim 1', 'setting 1 0', 'setting 1 1', 'setting 1 0', 'release 1', 'release 0'
    }

    It "checks the device's own descriptors, and not libusb's repaired copy" {
        $seen.Check.Output -like '*bNumInterfaces*3*' | Should -HaveCount 1
    }

    It 'does not take the answers of the HID driver for those of the device' {
        $seen.HidCheck.Output | Should -BeLike '*HID driver answers for this device*'
        $seen.HidPipes.Output | Should -Be 0x01, 0x81
    }
}

Describe 'With an isochronous pipe, whose callback libusb swaps for its own' {
    BeforeAll {
        $seen = Invoke-WithStub @{ LPCUSB_LIBUSB_PATH = "$env:RIG_STUBS/libusb-new.dll" } {
            $board = Get-LpcDevice 1209:0010
            $board | Set-LpcConfiguration -Interface 1 -AlternateSetting 1

            # The names are those of enum fault in the stub.
            function Set-Fault([string] $Name, [int] $After) {
                $faults = 'NONE', 'REFUSE_ONE', 'FAIL_ONE', 'FAIL_ONE_AND_REFUSE_ITS_REPEAT', 'UNPLUG'
                $null = $board | Invoke-LpcControl -RequestType 0x40 -Request $faults.IndexOf($Name) -Value $After
            }
            function Read-Packet([int] $Count) {
                $board | Read-LpcPipe -Endpoint 0x83 -Count $Count -WarningAction Ignore |
                    ForEach-Object { $_.Status -eq 'Success' ? $_.Data[0] : 'lost' }
            }
            Step Refused { Set-Fault REFUSE_ONE; Read-Packet 4 }
            Step AfterRefusal { Read-Packet 4 }
            Step Repeated { Set-Fault FAIL_ONE; Read-Packet 4 }
            Step Dropped { Set-Fault FAIL_ONE_AND_REFUSE_ITS_REPEAT; Read-Packet 4 }
            Step AfterDrop { Read-Packet 4 }
            Step Unplugged { Set-Fault UNPLUG -After 2; Read-Packet 1000 }
            Step Closed { $board | Close-LpcDevice; $board.IsOpen }
        }
    }

    It 'reads again after a submit was refused' {
        $seen.Refused.Output | Should -BeLike 'IoError,*refused isochronous transfers on endpoint 0x83*'
        $seen.AfterRefusal.Output | Should -Be 0, 1, 2, 3
    }

    It 'waits for a transfer that libusb repeats' {
        $seen.Repeated.Output | Should -Be 0, 1, 2, 3
        $seen.Repeated.Calls | Should -Be packets, repeat
    }

    It 'gives the packets of a transfer that libusb drops as lost, and does not send it a third time' {
        $seen.Dropped.Output | Should -Be lost, lost, lost, lost
        $seen.Dropped.Calls | Should -Be packets
        $seen.AfterDrop.Output | Should -Be 0, 1, 2, 3
    }

    It 'ends a stream at an unplug, after the packets that had come' {
        $seen.Unplugged.Output[0..15] | Should -Be (0..7 + 0..7)
        $seen.Unplugged.Output | Select-Object -Skip 16 | Should -BeLike 'DeviceGone,*'
        $seen.Unplugged.Output | Should -HaveCount 17
        $seen.Closed.Output | Should -Be False
    }
}

Describe 'With an older libusb' {
    BeforeAll {
        $seen = Invoke-WithStub @{ LPCUSB_LIBUSB_PATH = "$env:RIG_STUBS/libusb-old.dll" } {
            Step Names {
                Get-LpcDevice -Bus 1 | Where-Object ProductId -In 0x11, 0x12 | ForEach-Object { "$($_.Product)/$($_.SerialNumber)" }
            }
            Step Altered { (Get-LpcDevice 1209:0010).SerialNumber }
            Step Exchange { (Invoke-LpcPipe 1209:0010 -Data 1, 2, 3).Data }
            Step Advice { (Test-LpcEnvironment 1209:0010)[0].Fix }
        }
    }

    It 'shows the names that Windows remembers, from one listing' {
        $seen.Names.Output | Should -HaveCount 14
        $seen.Names.Output | Should -Contain 'Remembered 15/'
        $seen.Names.Output -ceq 'Remembered HID/Other' | Should -HaveCount 1
        $seen.Names.Calls | Should -Be list
    }

    It 'asks the device for a serial number that Windows may have altered' { $seen.Altered.Output | Should -Be 'board one' }

    It 'reads without RAW_IO, and says what a newer one would give' {
        $seen.Exchange.Output | Should -Be 1, 2, 3
        $seen.Advice.Output | Should -BeLike '*libusb 1.0.30 or later*'
    }
}
