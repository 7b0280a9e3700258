BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"

    # The guest is emulated, and slow.
    $PSDefaultParameterValues = @{ 'Wait-LpcDevice:TimeoutMilliseconds' = 60000 }
    'Read', 'Write', 'Invoke' | ForEach-Object { $PSDefaultParameterValues["$_-LpcPipe:TimeoutMilliseconds"] = 60000 }
    $udc = '/sys/kernel/config/usb_gadget/echo/UDC'

    function Get-LsusbField([string] $Id, [string] $Name) {
        $script:lsusb ??= @{}
        $script:lsusb[$Id] ??= lsusb -v -d $Id 2>$null
        $script:lsusb[$Id] | ForEach-Object { if ($_ -match "^\s*$Name\s+(\S+)") { [int]$Matches[1] } }
    }
}

Describe 'In a real kernel' {
    BeforeEach { $board = Get-LpcDevice 1209:0002 }
    AfterEach { Get-LpcDevice | Close-LpcDevice }

    It 'does the main job on the HID gadget' {
        ($board | Get-LpcDescriptor).VendorId | Should -Be 0x1209
        $pipes = $board | Set-LpcConfiguration -Value 1 -PassThru
        $pipes.Endpoint | Should -Be 0x81, 0x02
        $board | Write-LpcPipe -Endpoint 0x02 -Data '01 02 03'
        ($board | Read-LpcPipe -Endpoint 0x81).Data | Should -Be 1, 2, 3
    }

    It 'makes 1,000 interrupt round trips that compare equal' {
        $random = [Random]::new(1)
        $requests = foreach ($i in 1..1000) {
            $bytes = [byte[]]::new($i % 2 ? 64 : $random.Next(1, 65))
            $random.NextBytes($bytes)
            , $bytes
        }
        $replies = $requests + , [byte[]](1) | Invoke-LpcPipe $board -Raw
        $replies.Count | Should -Be 1001
        $different = foreach ($i in 0..999) {
            if ([Convert]::ToBase64String($replies[$i]) -cne [Convert]::ToBase64String($requests[$i])) { $i }
        }
        $different | Should -BeNullOrEmpty
    }

    It 'agrees with lsusb on <_>' -ForEach '1209:0002', '0627:0001' {
        $tree = Get-LpcDescriptor $_
        $interfaces = $tree.Configurations.Interfaces
        $endpoints = $interfaces.Endpoints
        $ours = @{
            idVendor = $tree.VendorId; idProduct = $tree.ProductId
            bConfigurationValue = $tree.Configurations.Value; wTotalLength = $tree.Configurations.TotalLength
            bInterfaceNumber = $interfaces.Number; bAlternateSetting = $interfaces.AlternateSetting; bInterfaceClass = $interfaces.Class
            bInterfaceSubClass = $interfaces.SubClass; bInterfaceProtocol = $interfaces.Protocol
            bEndpointAddress = $endpoints | ForEach-Object Address
            wMaxPacketSize = $endpoints.MaxPacketSize; bInterval = $endpoints.Interval
        }
        foreach ($name in $ours.Keys) { $ours[$name] | Should -Be (Get-LsusbField $_ $name) -Because $name }
    }

    It 'rebuilds from libusb the descriptors that sysfs has, as it must on other systems' {
        $flags = [Reflection.BindingFlags]'Instance, NonPublic'
        foreach ($device in Get-LpcDevice) {
            $entry = $device.GetType().GetProperty('Entry', $flags).GetValue($device)
            $rebuilt = $entry.GetType().GetField('descriptorsWhenListed', $flags).GetValue($entry)
            [Convert]::ToHexString($rebuilt) | Should -Be (basenc --base16 -w0 "/sys/bus/usb/devices/$($device.PortPath)/descriptors")
        }
    }

    It 'names the driver that holds the gadget and offers no hidraw node, and gives it back' {
        $driver = "/sys/bus/usb/devices/$($board.PortPath):1.0/driver"
        modprobe usbhid
        try {
            Wait-Until { Test-Path $driver }
            Assert-Error Busy { $board | Read-LpcPipe } -Like '*driver usbhid*'
            (Test-LpcEnvironment $board)[1].Message | Should -BeLike '*driver usbhid holds interface 0*'
            $board | Open-LpcDevice -DetachKernelDriver
            ($board | Invoke-LpcPipe -Data 5).Data | Should -Be 5
            $board | Close-LpcDevice
            (Get-Item $driver).LinkTarget | Should -BeLike '*/usbhid'
        }
        finally { modprobe -r usbhid }
    }

    It 'recovers from a real stall, and survives a reset' {
        $board | Invoke-LpcControl -Type Standard -Recipient Endpoint -Request 3 -Index 0x02 -TimeoutMilliseconds 60000
        Assert-Error Stall { $board | Write-LpcPipe -Data 1 }
        $board | Reset-LpcPipe -Endpoint 0x02
        ($board | Invoke-LpcPipe -Data 2).Data | Should -Be 2
        $board | Reset-LpcDevice
        ($board | Get-LpcConfiguration).Value | Should -Be 1
    }

    It 'delivers every report before one DeviceGone, sees the replug, and works again' {
        Register-LpcEvent $board -SourceIdentifier gadget
        $pipe = $board | Get-LpcPipe -Endpoint 0x81
        $before = $pipe.Transfers
        $board | Write-LpcPipe -Data 0
        $output = $pipe | Read-LpcPipe -Continuous -ErrorAction Continue 2>&1 | ForEach-Object {
            if ("$($_.Data)" -eq 0) {
                1..20 | ForEach-Object { , [byte[]]$_ } | Write-LpcPipe $board
                Wait-Until { $pipe.Transfers -eq $before + 21 }
                sh -c "echo >$udc"
            }
            $_
        }
        $output[0..20].Data | Should -Be (0..20)
        $output.Count | Should -Be 22
        $output[21].FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*' -Because $output[21]

        $null = $board | Wait-LpcDevice -Removed
        sh -c "echo dummy_udc.0 >$udc"
        $board | Wait-LpcDevice | Should -Be $board
        ($board | Invoke-LpcPipe -Data 9).Data | Should -Be 9
        Wait-Until { @(Get-Event).Count -eq 2 }
        (Get-Event).SourceEventArgs.EventName | Should -Be Removed, Arrived
        Unregister-Event gadget
        Remove-Event gadget
    }
}
