# A hub that switches its ports, with a keyboard, a serial port and a disk, beside Debian's lsusb and uhubctl.
BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $ErrorActionPreference = 'Stop'
    $PSDefaultParameterValues = @{ 'Reset-LpcDevice:TimeoutMilliseconds' = 120000; 'Reset-LpcDevice:OffMilliseconds' = 100 }
    $drivers = 'usbhid', 'hid-generic', 'ftdi_sio', 'usb-storage'

    function Invoke-Shell([string] $Script) { Invoke-Native bash -ec $Script }

    function Get-Attribute($Device, [string] $Name) { [IO.File]::ReadAllText("/sys/bus/usb/devices/$($Device.PortPath)/$Name").Trim() }

    # Each port as 'Id power connect', from uhubctl's status words.
    function Get-UhubctlPort {
        uhubctl -l $hub.PortPath | Select-String 'Port (\d+): ([0-9a-f]{4})' | ForEach-Object {
            $number, $status = $_.Matches.Groups[1, 2].Value
            "$number $status $($_ -match ' power' ? 'On' : 'Off') $($_ -match ' connect')"
        }
    }

    function Get-OurPort { $hub | Get-LpcHubPort | ForEach-Object { '{0} {1:x4} {2} {3}' -f $_.Port, $_.Status, $_.Power, $_.IsConnected } }

    Invoke-Shell "modprobe -a $drivers sd_mod ext4 crc32c_generic; echo 0 >/sys/module/usb_storage/parameters/delay_use"
    'usb-hub,id=hub,port=2,port-power=on', 'usb-kbd,id=keys,port=2.1', 'usb-serial,id=uart,port=2.2,chardev=loop,always-plugged=on',
        'usb-storage,id=stick,port=2.3,drive=volume' | ForEach-Object { Invoke-Monitor "device_add $_" }
    $hub, $serial, $disk = '0409:55aa', '0403:6001', '46f4:0001' | Wait-LpcDevice -Timeout 2m
    $keyboard = Wait-LpcDevice -Name '*keyboard' -Timeout 2m
    Wait-Until { $disk.Disks -and $serial.PortNames -and $keyboard.Drivers }
    Invoke-Shell "busybox mke2fs -F $($disk.Disks) >/dev/null; mkdir -p '/run/my stick'"
}

AfterAll {
    Get-LpcDevice | Close-LpcDevice
    'stick', 'uart', 'keys', 'hub' | ForEach-Object { Invoke-Monitor "device_del $_" }
    Wait-Until { -not (Get-LpcDevice -VendorId 0x0409) }
    Invoke-Native modprobe -r $drivers usbserial
}

Describe 'Looking' {
    It 'shows the tree that lsusb -t shows' {
        $line = '^(?<indent> *)(/:  Bus (?<bus>\d+)\.|\|__ )Port (?<port>\d+): Dev (?<address>\d+),' +
            '.*Driver=(?<driver>[^,/]*).*, (?<speed>.+)M'
        $speeds = @{ '1.5' = 'Low'; '12' = 'Full'; '480' = 'High'; '5000' = 'Super' }
        $theirs = switch -Regex (lsusb -t) {
            $line {
                if ($Matches.bus) { $bus = [int]$Matches.bus }
                $depth = $Matches.indent.Length / 4
                "$bus $depth $($Matches.address) $($speeds[$Matches.speed])" + ($depth ? " $($Matches.port) $($Matches.driver)" : '')
            }
        }
        $ours = Get-LpcDevice -Tree | ForEach-Object {
            "$($_.Device.Bus) $($_.Depth) $($_.Device.Address) $($_.Speed)" + ($_.Depth ? " $($_.Id -replace '.*[-.]') $($_.Drivers)" : '')
        }
        $ours.Count | Should -BeGreaterThan 7
        $ours | Sort-Object | Should -Be ($theirs | Sort-Object)
        (Get-LpcDevice $disk.Disks -Tree | Out-String).Trim() |
            Should -BeLike "usb:usb*0409:55aa*46f4:0001*MassStorage, usb-storage, /dev/sd*"
    }

    It 'leaves a suspended device asleep' {
        Invoke-Shell "cd /sys/bus/usb/devices/$($serial.PortPath)/power; echo 0 >autosuspend_delay_ms; echo auto >control"
        try {
            Wait-Until { (Get-Attribute $serial power/runtime_status) -eq 'suspended' }
            $awake = Get-Attribute $serial power/runtime_active_time
            $all = Get-LpcDevice
            $null = $all | ConvertTo-Csv
            $null = $all | Get-LpcInterface
            $null = $all | Get-LpcConfiguration
            $null = $all | Get-LpcDevice -Tree | Out-String
            ($serial | Get-LpcHubPort).IsSuspended | Should -BeTrue
            Get-Attribute $serial power/runtime_active_time | Should -Be $awake
            $all.IsOpen | Should -Not -Contain $true
        }
        finally { Invoke-Shell "echo on >/sys/bus/usb/devices/$($serial.PortPath)/power/control" }
    }
}

Describe 'Bringing back' {
    It 'agrees with uhubctl, before and after either switches a port' {
        Get-OurPort | Should -Be (Get-UhubctlPort)
        Set-LpcHubPort $keyboard -Power Off
        (Get-UhubctlPort)[0] | Should -BeLike '1 * Off *'
        Get-OurPort | Should -Be (Get-UhubctlPort)
        Get-LpcDevice -Name '*keyboard' | Should -BeNullOrEmpty
        $hub.Drivers | Should -Be hub
        $null = uhubctl -l $hub.PortPath -p 1 -a on
        $null = Wait-LpcDevice $keyboard -Timeout 2m
        Wait-Until { $keyboard.Drivers }
        ($keyboard | Get-LpcHubPort).Power | Should -Be On
    }

    It 'has each device usable on return from <_>' -ForEach Reset, Rebind, PowerCycle {
        ($keyboard | Reset-LpcDevice -Method $_ -PassThru | Get-LpcDevice -Tree)[-1].Nodes | Should -BeLike '/dev/hidraw*'
        $serial | Reset-LpcDevice -Method $_ -PassThru | Invoke-LpcPipe -Text "back`n" -Until "`n" -AsText -Timeout 1m | Should -Be back
        $node = ($disk | Reset-LpcDevice -Method $_ -PassThru).Disks
        $node | Should -BeLike '/dev/sd?'
        Invoke-Shell "head -c 2048 $node | wc -c" | Should -Be 2048
    }

    It 'waits for all behind a hub' {
        $serial | Close-LpcDevice
        (Split-Warning { $hub | Reset-LpcDevice -Method Reset }).Warnings | Should -BeLike '*it is a hub*'
        "$($keyboard.Drivers) $($serial.PortNames) $($disk.Disks)" | Should -BeLike 'usbhid /dev/ttyUSB? /dev/sd?'
    }

    It 'blocks and admits a disk' {
        ($disk | Disable-LpcDevice -PassThru).IsEnabled | Should -BeFalse
        "$($disk.Drivers)$($disk.Disks)" | Should -BeNullOrEmpty
        ($disk | Test-LpcEnvironment)[-1].Rule | Should -Be DeviceBlocked
        $null = Assert-Error AccessDenied { $disk | Read-LpcPipe } '*is blocked*'
        ($disk | Get-LpcInterface).Class | Should -Be 8
        ($disk | Enable-LpcDevice -PassThru).Disks | Should -BeLike '/dev/sd?'
    }

    It 'says so when another program blocks a device that is open' {
        $keyboard | Open-LpcDevice -DetachKernelDriver
        Invoke-Shell "echo 0 >/sys/bus/usb/devices/$($keyboard.PortPath)/authorized"
        try { $keyboard | Read-LpcPipe -ErrorAction Continue 2>&1 | Out-String -Width 500 | Should -BeLike '*is blocked*' }
        finally { $keyboard | Enable-LpcDevice }
    }

    It 'says that a root hub has no switches' {
        $null = Assert-Error NotSupported { $hub | Reset-LpcDevice -Method PowerCycle } '*cannot switch*'
    }
}

Describe 'A mounted disk' {
    BeforeAll {
        Invoke-Shell "mount -t ext4 $($disk.Disks) '/run/my stick'; echo kept >'/run/my stick/file'"
        $address = $disk.Address
    }
    AfterAll { umount '/run/my stick' }

    It 'is shown, and finds its device' {
        $disk.MountPoints | Should -Be '/run/my stick'
        Get-LpcDevice $disk.Disks, '/run/my stick' | Should -Be $disk, $disk
    }

    It 'is named before <_>' -ForEach @(
        'Reset-LpcDevice $hub', 'Reset-LpcDevice $disk', 'Open-LpcDevice $hub -DetachKernelDriver', 'Disable-LpcDevice $hub.Parent'
        'Set-LpcHubPort $hub -Power Off', 'Reset-LpcDevice $hub -Method Rebind', 'Start-LpcUsbIpServer $hub -Port 0'
    ) {
        $warnings = (Split-Warning ([scriptblock]::Create("$_ -WhatIf"))).Warnings
        "$warnings" | Should -BeLike '*the disk /dev/sd? is mounted on /run/my stick*'
    }

    It 'is not touched by <_> where nobody can be asked' -ForEach @(
        'Disable-LpcDevice $hub', 'Set-LpcHubPort $hub 3 -Power Off', 'Reset-LpcDevice $disk -Method PowerCycle'
        'Reset-LpcDevice $hub -Method Reset'
    ) {
        $null = Assert-Error Busy ([scriptblock]::Create("$_ 3>`$null")) '*is mounted*nothing was done*-Force*'
        (Get-LpcDevice $disk.Disks).Address | Should -Be $address
    }

    It 'is no concern of another port, and is intact' {
        Set-LpcHubPort $hub 4 -Power Off -WarningAction Stop
        Invoke-Shell "mount -o remount,ro '/run/my stick'; cat '/run/my stick/file'" | Should -Be kept
    }

    It 'is cut off with -Force, and is then known to have left' {
        Set-LpcHubPort $disk -Power Off -Force 3>$null
        "$($disk.Name)|$($disk.Classes)|$($disk.Disks)" | Should -Be 'QEMU USB HARDDRIVE|MassStorage|'
    }
}
