# One made-up computer under umockdev, through the real libusb and Debian's usb.ids.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Machines.ps1"

    # The stick's partition has the number of a file system that is really mounted here.
    $mounted = (Get-Content /proc/self/mountinfo | Where-Object { (-split $_)[4] -eq '/proc' } | Select-Object -First 1).Split(' ')[2]
    $block = '2-1.2:1.0/host0/target0:0:0/0:0:0:0/block/sdb'
    $superSpeedBos = 'H: bos_descriptors=050F0F00010A1003000E00010AFF07'
    function Get-PortFile([string] $Hub) { $files = @{}; 1..4 | ForEach-Object { $files["${Hub}:1.0/$Hub-port$_/disable"] = 0 }; $files }

    $machine = Join-Path $TestDrive machine.umockdev
    @(
        Format-MachineDevice usb1 1 1d6b:0002 -Product 'USB 2 root' -Ports 12 -More @(
            'L: 1-0:1.0/usb1-port1/peer=../../../usb2/2-0:1.0/usb2-port1'
        ) -Attribute @{ '1-0:1.0/usb1-port1/disable' = 0 }
        Format-MachineDevice usb2 1 1d6b:0003 -Product 'USB 3 root' -Ports 4 -Speed 5000 -Usb 0300
        Format-MachineDevice 1-1 2 0bda:5411 -Ports 4 -Usb 0210 -Attribute (Get-PortFile 1-1) -More @(
            $superSpeedBos; 1..4 | ForEach-Object { "L: 1-1:1.0/1-1-port$_/peer=../../../../usb2/2-1/2-1:1.0/2-1-port$_" }
        )
        Format-MachineDevice 2-1 2 0bda:0411 -Ports 4 -Speed 5000 -Usb 0320 -Attribute (Get-PortFile 2-1)
        Format-MachineDevice 2-1.2 3 0781:5583 '08 usb-storage' -Speed 5000 -Usb 0320 -Product "Stick`e[2J" -Serial S1 -Attribute @{
            "$block/dev" = '8:16'; "$block/sdb1/dev" = $mounted
        }
        Format-MachineDevice 1-10 3 05f3:0007 '03 usbhid' -Speed 12
        Format-MachineDevice 1-2 4 0781:5583 '08 usb-storage' -Usb 0210 -Product 'Slow stick' -More $superSpeedBos
        Format-MachineDevice 1-3 5 fff0:0001 '02 cdc_ether', '0a cdc_ether' -More 'E: ID_MODEL_FROM_DATABASE=Known to udev' -Attribute @{
            '1-3:1.0/net/eth7/flags' = '0x1003'
        }
        Format-MachineDevice 1-4 6 fff0:0002 '07' -Attribute @{ authorized = 0 }
    ) | Set-Content $machine

    $steps = {
        function Get-Warning([scriptblock] $Script) {
            @(& $Script 3>&1 2>&1 | Where-Object { $_ -isnot [LpcUsb.Admin.HubPort] }) -notlike '*is not known how*' -join "`n"
        }

        function Get-Switch { '1-1', '2-1' | ForEach-Object { (Get-Content "/sys/bus/usb/devices/${_}:1.0/$_-port3/disable")[0] } }

        @{
            Tree        = Get-LpcDevice -Tree | ForEach-Object ToString
            Table       = Get-LpcDevice | Out-String -Width 80 -Stream
            Stick       = Get-LpcDevice /dev/sdb1 | ConvertTo-Csv | ConvertFrom-Csv
            Interfaces  = (Get-LpcDevice | Get-LpcInterface).Count
            Open        = @(Get-LpcDevice | Where-Object IsOpen).Count
            Environment = (Test-LpcEnvironment usb:1-4)[-1].Rule
            OtherHalf   = Get-Warning { Set-LpcHubPort usb:1-1 2 -Power Off }
            Network     = Get-Warning { Disable-LpcDevice usb:usb1 }
            TreeAbove   = Get-Warning { Get-LpcDevice -Tree -SerialNumber S1 | Disable-LpcDevice 3>$null }
            Off         = Get-Warning { Set-LpcHubPort usb:1-1.3 -Power Off }
            AfterOff    = Get-Switch
            Ports       = (Get-LpcHubPort usb:2-1 3>$null).Power -join ' '
        } | ConvertTo-Json
    }
    Set-Content "$TestDrive/steps.ps1" "Import-Module '$ModulePath'; $steps"
    $seen = Invoke-OnMachine $machine "$TestDrive/steps.ps1" | ConvertFrom-Json
}

Describe 'A computer' {
    It 'is a tree in the order of its ports, with a name for every device, and only the slow stick marked' {
        $seen.Tree | Should -BeExactly @(
            'usb:usb1 1d6b:0002 USB 2 root [High, Hub, hub]'
            '|- 1-1 0bda:5411 RTS5411 Hub [High, Hub, hub]'
            '|- 1-2 0781:5583 Slow stick [High, SLOW: can do Super, MassStorage, usb-storage]'
            '|- 1-3 fff0:0001 Known to udev [High, Cdc+CdcData, cdc_ether, eth7]'
            '|- 1-4 fff0:0002 Printer [BLOCKED, High, Printer]'
            '`- 1-10 05f3:0007 Kinesis Advantage PRO MPC/USB Keyboard [Full, Hid, usbhid]'
            'usb:usb2 1d6b:0003 USB 3 root [Super, Hub, hub]'
            '`- 2-1 0bda:0411 Hub [Super, Hub, hub]'
            '   `- 2-1.2 0781:5583 Stick\u001B[2J [Super, MassStorage, usb-storage, /dev/sdb]'
        )
    }

    It 'acts on the match of a tree, and not on the hubs above it' {
        $seen.TreeAbove -split '\n' | ForEach-Object { $_ -match 'usb:[\w.-]+' > $null; "$($Matches[0]) $($_ -match 'passed over')" } |
            Should -Be 'usb:usb2 True', 'usb:2-1 True', 'usb:2-1.2 False'
    }

    It 'asks nobody whose input is redirected' {
        $script = "Import-Module '$ModulePath'; Disable-LpcDevice S1 3>`$null 2>&1 | ForEach-Object FullyQualifiedErrorId"
        Set-Content "$TestDrive/ask.ps1" $script
        $shell = (Get-PowerShellCommand) + '-NoProfile', '-File', "$TestDrive/ask.ps1"
        'y' | env DOTNET_EnableDiagnostics_Debugger=0 umockdev-run -d $machine '--' $shell | Should -BeLike 'Busy,*'
    }

    It 'is a table of 80 columns' {
        $seen.Table -match '^usb:2-1\.2 +0781:5583 MassStorage /dev/sdb +S1 +Stick\\u001B' | Should -HaveCount 1
        $seen.Table -match '^usb:1-10 +05f3:0007 Hid +usbhid +Kinesis' | Should -HaveCount 1
    }

    It 'has a stick that its partition finds' {
        $seen.Stick.Id, $seen.Stick.Parent, $seen.Stick.Disks, $seen.Stick.MaxPowerMilliamps | Should -Be usb:2-1.2, usb:2-1, /dev/sdb, 400
        -split $seen.Stick.MountPoints | Should -Contain /proc
    }

    It 'tells its interfaces with no device open, and knows the blocked one' {
        $seen.Interfaces, $seen.Open, $seen.Environment | Should -Be 10, 0, DeviceBlocked
    }

    It 'guards what is on the other half of a USB 3 hub, and a network behind a root hub' {
        $seen.OtherHalf | Should -BeLike '*on 0781:5583 (usb:2-1.2), the disk /dev/sdb1 is mounted on /proc*nothing was done*'
        $seen.Network | Should -BeLike '*on fff0:0001 (usb:1-3), the network interface eth7 is up*nothing was done*'
    }

    It 'switches both halves of a USB 3 hub' {
        $seen.Off | Should -BeNullOrEmpty
        $seen.AfterOff | Should -Be 1, 1
        $seen.Ports | Should -Be 'On On Off On'
    }
}
