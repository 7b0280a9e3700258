BeforeAll {
    . "$PSScriptRoot/Guest.ps1"
    $gadgets = '/sys/kernel/config/usb_gadget'
    $hostDrivers = 'cdc-acm', 'cdc_ether', 'usb-storage', 'snd-usb-audio', 'usbserial'

    function Invoke-Shell([string] $Script) { Invoke-Native bash -ec $Script }

    # The driver of each interface, from sysfs; a dash for none.
    function Get-Binding($Device) {
        $folders = [IO.Directory]::GetDirectories('/sys/bus/usb/devices', "$($Device.PortPath):*") | Sort-Object
        $folders.ForEach{ [IO.Path]::GetFileName([IO.DirectoryInfo]::new("$_/driver").LinkTarget ?? '-') } -join ' '
    }

    function Get-Warning([scriptblock] $Script) {
        @(& $Script 3>&1 | Where-Object { $_ -is [Management.Automation.WarningRecord] }).Message
    }

    # dummy_hcd has one port, which the echo gadget lends. Interfaces: 0-1 and 2-3 serial, 4-5 network, 6 disk, 7-8 MIDI.
    Invoke-Shell @"
        modprobe -a usb_f_acm usb_f_ecm usb_f_mass_storage usb_f_midi sd_mod ext4 crc32c_generic $hostDrivers
        echo 0 >/sys/module/usb_storage/parameters/delay_use
        truncate -s 2M /run/disk; busybox mke2fs -F /run/disk >/dev/null
        echo >$gadgets/echo/UDC
        mkdir $gadgets/many; cd $gadgets/many; mkdir configs/c.1
        echo 0x1209 >idVendor; echo 0x0041 >idProduct
        for name in acm.0 acm.1 ecm.0 mass_storage.0 midi.0; do mkdir functions/`$name; done
        echo /run/disk >functions/mass_storage.0/lun.0/file
        for name in acm.0 acm.1 ecm.0 mass_storage.0 midi.0; do ln -s functions/`$name configs/c.1/; done
        echo dummy_udc.0 >UDC
"@
    $device = Wait-LpcDevice 1209:0041 -TimeoutMilliseconds 60000
    $asPlugged = 'cdc_acm cdc_acm cdc_acm cdc_acm cdc_ether cdc_ether usb-storage snd-usb-audio snd-usb-audio'
    Wait-Until { (Get-Binding $device) -eq $asPlugged }
    $sysfs = "/sys/bus/usb/devices/$($device.PortPath)"
}

AfterAll {
    $removeMany = "echo >$gadgets/many/UDC; rm $gadgets/many/configs/c.1/*.?; rmdir $gadgets/many/functions/*"
    Invoke-Shell "$removeMany; echo dummy_udc.0 >$gadgets/echo/UDC"
    $null = Wait-LpcDevice 1209:0002 -TimeoutMilliseconds 60000
    Invoke-Native modprobe -r $hostDrivers
}

Describe 'Kernel drivers' {
    AfterEach { $device | Close-LpcDevice }

    It 'are listed with their serial ports, as they are now' {
        $device.Drivers | Should -Be cdc_acm, cdc_ether, usb-storage, snd-usb-audio
        $device.PortNames | Should -Be /dev/ttyACM0, /dev/ttyACM1
        $device | Open-LpcDevice -DetachKernelDriver -Interface 1, 6
        $device.Drivers | Should -Be cdc_acm, cdc_ether, snd-usb-audio
        $device.PortNames | Should -Be /dev/ttyACM1
    }

    It 'get back all of <Function> after interface <Number> was taken' -ForEach @(
        @{ Function = 'a serial port'; Number = 1; Proof = '*.0/tty/ttyACM0' }
        @{ Function = 'a serial port'; Number = 2; Proof = '*.2/tty/ttyACM1' }
        @{ Function = 'a network'; Number = 5; Proof = '*.4/net/*' }
        @{ Function = 'a sound card'; Number = 7; Proof = '*.7/sound/card*/midiC*' }
        @{ Function = 'a sound card'; Number = 8; Proof = '*.7/sound/card*/midiC*' }
    ) {
        $device | Open-LpcDevice -DetachKernelDriver -Interface $Number
        (Get-Binding $device).Split(' ')[$Number] | Should -Be usbfs
        $device | Close-LpcDevice
        Get-Binding $device | Should -Be $asPlugged
        bash -c "ls -d $sysfs/$Proof" | Should -HaveCount 1
    }

    It 'get back the whole device' {
        $device | Open-LpcDevice -DetachKernelDriver
        $device.Drivers | Should -BeNullOrEmpty
        $device | Close-LpcDevice
        Get-Binding $device | Should -Be $asPlugged
    }

    It 'leave a serial port alone while its twin is taken and given back' {
        $before = stat -c %i "$sysfs`:1.2/tty/ttyACM1"
        $device | Open-LpcDevice -DetachKernelDriver -Interface 1
        $device | Close-LpcDevice
        stat -c %i "$sysfs`:1.2/tty/ttyACM1" | Should -Be $before
    }

    It 'are named by Busy, whose advice takes no more than is needed' {
        $failure = Assert-Error Busy { $device | Open-LpcDevice -Interface 5 } '*driver cdc_ether holds interface 5*'
        $advice = [regex]::Match($failure, "'(Open-LpcDevice .*?)'").Groups[1].Value
        $advice | Should -Be "Open-LpcDevice $($device.Id) -DetachKernelDriver -Interface 5"
        & ([scriptblock]::Create($advice))
        Get-Binding $device | Should -Be ($asPlugged -replace 'cdc_ether cdc_ether', '- usbfs')
    }

    It 'warn before a mounted disk is taken' {
        Wait-Until { bash -c "ls -d $sysfs/*.6/host*/target*/*/block/* 2>/dev/null" }
        $disk = '/dev/' + (bash -c "ls $sysfs/*.6/host*/target*/*/block")
        Get-Warning { $device | Open-LpcDevice -DetachKernelDriver -WhatIf } | Should -BeNullOrEmpty

        Invoke-Shell "mkdir -p '/run/my disk'; mount -t ext4 $disk '/run/my disk'"
        try {
            Get-Warning { $device | Open-LpcDevice -DetachKernelDriver -WhatIf } | Should -BeLike "*$disk is mounted on /run/my disk.*"
            { $device | Open-LpcDevice -DetachKernelDriver -Interface 6 -WarningAction Stop 3>$null } | Should -Throw '*is mounted*'
            Get-Binding $device | Should -Be $asPlugged
            $null = Assert-Error Busy { $device | Open-LpcDevice -Interface 6 } '*-Interface 6*is mounted*'
            Get-Warning { $device | Open-LpcDevice -DetachKernelDriver -Interface 1 } | Should -BeNullOrEmpty
        }
        finally { umount '/run/my disk' }
    }

    It 'warn before a network that is up is taken, by either interface' {
        $network = ls "$sysfs`:1.4/net"
        Get-Warning { $device | Open-LpcDevice -DetachKernelDriver -Interface 5 -WhatIf } | Should -BeNullOrEmpty
        Invoke-Native busybox ip link set $network up
        Get-Warning { $device | Open-LpcDevice -DetachKernelDriver -Interface 4 -WhatIf } |
            Should -BeLike "*network interface $network is up*"
        Get-Warning { $device | Open-LpcDevice -DetachKernelDriver -Interface 5 } | Should -BeLike "*network interface $network is up*"
        (Get-Binding $device).Split(' ')[5] | Should -Be usbfs
    }

    It 'warn before a hub is taken' {
        $hub = Get-LpcDevice "usb:usb$($device.PortPath.Split('-')[0])"
        { $hub | Open-LpcDevice -DetachKernelDriver -WarningAction Stop 3>$null } | Should -Throw '*it is a hub*'
        $hub.Drivers | Should -Be hub
    }

    It 'include usb-serial, whose port lies a level deeper' {
        # Its generic driver takes any pair of bulk endpoints, such as the disk's.
        Invoke-Shell "echo $($device.PortPath):1.6 >$sysfs/*.6/driver/unbind; echo 1209 0041 >/sys/bus/usb-serial/drivers/generic/new_id"
        $device.PortNames | Should -Be /dev/ttyACM0, /dev/ttyACM1, /dev/ttyUSB0
    }
}
