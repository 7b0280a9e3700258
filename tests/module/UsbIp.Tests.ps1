BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{ 'Start-LpcUsbIpServer:Port' = 0 }
    'Read-LpcPipe', 'Write-LpcPipe', 'Invoke-LpcPipe', 'Invoke-LpcControl', 'Get-LpcDevice' |
        ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 30000 }

    # A port of our own that refuses connections, or takes them and says nothing.
    function New-DeadPort([switch] $Silent) {
        $socket = [Net.Sockets.Socket]::new('InterNetwork', 'Stream', 'Tcp')
        $socket.Bind([Net.IPEndPoint]::new([Net.IPAddress]::Loopback, 0))
        if ($Silent) { $socket.Listen(8) }
        $sockets.Add($socket)
        "$($socket.LocalEndPoint)"
    }
    $sockets = [Collections.Generic.List[Net.Sockets.Socket]]::new()
}
AfterAll { $sockets | ForEach-Object Dispose }

Describe 'USB/IP' {
    BeforeEach {
        $board, $second, $private = 'R1', 'R2', 'R3' | ForEach-Object { New-LpcVirtualDevice -SerialNumber $_ }
        $server = $board, $second, $board | Start-LpcUsbIpServer
        $at = "127.0.0.1:$($server.Port)"
        $remote = Get-LpcDevice R1 -ComputerName $at
    }
    AfterEach {
        Get-LpcDevice usbip:* | Close-LpcDevice
        Stop-LpcUsbIpServer
        Get-LpcDevice virtual:* -ErrorAction Ignore | Remove-LpcVirtualDevice
    }

    It 'keeps Test-LpcDevice from cutting off a client' {
        $urb = New-LpcUrb 0x81 | Submit-LpcUrb $remote
        $null = $board | Test-LpcDevice
        $null = Assert-Error Busy { $board | Test-LpcDevice -Suite Reset } '*USB/IP client*'
        $remote | Write-LpcPipe -Endpoint 1 -Data 7 -Timeout 20s
        ($urb | Wait-LpcUrb -Timeout 20s).Hex | Should -Be '07'
    }

    It 'gives an open device back in the setting that it had' {
        . "$PSScriptRoot/../support/Clones.ps1"
        $local = New-Clone 'ff', 'ff/1 81:bulk'
        $local | Set-LpcConfiguration -Interface 0 -AlternateSetting 1
        $own = $local | Start-LpcUsbIpServer -Port 0
        $null = Get-LpcDevice -ComputerName $own.ComputerName -Timeout 20s | Open-LpcDevice
        $own | Stop-LpcUsbIpServer
        ($local | Get-LpcPipe).AlternateSetting | Should -Be 1
    }

    Context 'finding' {
        It 'lists only what was exported, with its names, and opens nothing' {
            $devices = Get-LpcDevice -ComputerName $at
            $devices.Id | Should -Be "usbip:$at/1-1", "usbip:$at/1-2"
            $devices.SerialNumber | Should -Be R1, R2
            $devices[0] | Should -Be $remote
            $remote.Transport, $remote.PortPath, $remote.Speed, $remote.IsOpen, $board.IsOpen | Should -Be UsbIp, 1-1, Full, $false, $false
        }

        It 'filters as it does locally' {
            (Get-LpcDevice -ComputerName $at -VendorId 0x1209 -SerialNumber *2).PortPath | Should -Be 1-2
            ('R2', 'R1' | Get-LpcDevice -ComputerName $at).PortPath | Should -Be 1-2, 1-1
            Get-LpcDevice -ComputerName $at -ProductId 9 | Should -BeNullOrEmpty
            Assert-Error DeviceNotFound { Get-LpcDevice R3 -ComputerName $at } -Like "*on $at*another client*"
            Assert-Error DeviceNotFound { Read-LpcPipe "usbip:$at/1-3" } -Like '*another client*'
            Assert-Error AmbiguousDevice { Read-LpcPipe "usbip:$at" }
        }

        It 'takes a name' {
            (Get-LpcDevice -ComputerName "LocalHost:$($server.Port)")[0].Id | Should -Be "usbip:localhost:$($server.Port)/1-1"
        }

        It 'takes IPv6' {
            $six = $private | Start-LpcUsbIpServer -Address ::1 -ErrorAction SilentlyContinue -ErrorVariable failure
            if ($failure -like '*not an address of this computer*') { Set-ItResult -Skipped -Because 'there is no IPv6 loopback' }
            $six.ComputerName | Should -Be "[::1]:$($six.Port)"
            (Get-LpcDevice -ComputerName $six.ComputerName).Id | Should -Be "usbip:[::1]:$($six.Port)/1-1"
            (Invoke-LpcPipe "usbip:[::1]:$($six.Port)/1-1" -Data 6).Data | Should -Be 6
        }

        It 'gives each bad host its own error, and lists the good ones once' {
            $closed = New-DeadPort
            $devices = Get-LpcDevice -ComputerName $closed, $at, 'no:such', $at -ErrorAction SilentlyContinue -ErrorVariable failures
            $devices.SerialNumber | Should -Be R1, R2
            $failures.TargetObject | Should -Be 'no:such', $closed
            $failures.FullyQualifiedErrorId -replace ',.*' | Should -Be InvalidData, DeviceNotFound
            Assert-Error Timeout { Get-LpcDevice R1 -ComputerName (New-DeadPort -Silent) -TimeoutMilliseconds 100 } -Like '*within 100 ms*'
        }

        It 'keeps listing a device that is open here, and hides it from other clients' {
            $remote | Open-LpcDevice
            Get-LpcDevice $remote.Id | Should -Be $remote
            (Get-LpcDevice -ComputerName $at).IsOpen | Should -Be $true, $false
            (Get-LpcDevice -ComputerName "localhost:$($server.Port)").SerialNumber | Should -Be R2
            $server.Exports[0].Client | Should -Not -BeNullOrEmpty
        }

        It 'shows the whole Id in 80 columns' {
            $lines = Get-LpcDevice -ComputerName $at | Out-String -Width 80 -Stream
            $lines -like "usbip:$at/1-1 1209:0001 Full  False R1 *Reference board" | Should -HaveCount 1
            $server | Out-String -Width 80 | Should -BeLike "*127.0.0.1*$($server.Port)*1-1 ($($board.Id))*"
        }
    }

    Context 'using' {
        It 'describes, configures, transfers and resets' {
            ($remote | Get-LpcDescriptor).Configurations[0].Bytes | Should -Be ($board | Get-LpcDescriptor).Configurations[0].Bytes
            $remote | Set-LpcConfiguration -Value 1 -Force -PassThru | Should -HaveCount 7
            ($remote | Read-LpcPipe -Endpoint 0x85 -Count 300 | Get-ReportNumber) | Should -Be (0..299)
            $remote | Invoke-LpcControl -Request 0xF0 -Value 0x01
            Assert-Error Stall { $remote | Write-LpcPipe -Data 1 }
            $remote | Reset-LpcPipe -Endpoint 0x01
            $remote | Reset-LpcDevice
            $urb = $remote | Submit-LpcUrb -Urb (New-LpcUrb -Endpoint 0x82 -Length 64)
            ($urb | Stop-LpcUrb -PassThru | Wait-LpcUrb).Status | Should -Be Cancelled
            ($remote | Invoke-LpcPipe -Data 1, 2).Device | Should -Be $remote
        }

        It 'checks, traces and publishes' {
            $remote | Test-LpcDevice | Where-Object Severity -EQ Error | Should -BeNullOrEmpty
            $null = $remote | Start-LpcTrace -Path $TestDrive/remote.pcapng
            $null = $remote | Invoke-LpcPipe -Data 9
            $null = $remote | Stop-LpcTrace
            (Import-LpcTrace $TestDrive/remote.pcapng | Where-Object Endpoint -EQ 0x81).Data | Should -Be 9
            ($remote | Get-LpcDataBlock | Where-Object ClassName -EQ Lpc_Device).Product | Should -Be 'Reference board'
        }

        It 'sees an unplug of a device that is open and idle, and works again after the replug' {
            $remote | Open-LpcDevice
            $board | Set-LpcVirtualDevice -Unplug
            $null = $remote | Wait-LpcDevice -Removed
            $remote.IsOpen | Should -BeFalse
            Assert-Error DeviceGone { $remote | Read-LpcPipe } -Like '*unplugged*'
            $board | Set-LpcVirtualDevice -Replug
            ($remote | Invoke-LpcPipe -Data 2).Data | Should -Be 2
        }

        It 'reads several boards at once, and each transfer names its own' {
            $groups = Get-LpcDevice -ComputerName $at | Read-LpcPipe -Endpoint 0x84 -Continuous -Count 50 |
                Group-Object { $_.Device.SerialNumber }
            $groups | ForEach-Object { "$($_.Name) $($_.Count)" } | Should -Be 'R1 50', 'R2 50'
        }

        It 'works by Id in a process that has listed nothing and has no libusb, and then by serial number' {
            $script = "(Invoke-LpcPipe '$($remote.Id)' -Data 7 -Timeout 30000).Data; " +
                '(Invoke-LpcPipe R2 -Data 8 -Timeout 30000).Device.PortPath'
            Invoke-InNewProcess $script @{ LPCUSB_LIBUSB_PATH = "$TestDrive/none" } | Should -Be 7, 1-2
            (Get-LpcDevice -ComputerName $at).Count | Should -Be 2
        }

        It 'prefers a local device to a remote one with its serial number' { (Invoke-LpcPipe R1 -Data 1).Device | Should -Be $board }

        It 'is Busy for a second client until the first closes' {
            $other = Get-LpcDevice R1 -ComputerName "localhost:$($server.Port)"
            $remote | Open-LpcDevice
            Assert-Error Busy { $other | Open-LpcDevice } -Like '*another client*'
            $remote | Close-LpcDevice
            ($other | Invoke-LpcPipe -Data 3).Data | Should -Be 3
        }

        It 'delivers what was received before the server stopped, raises events, and works again when it is back' {
            Register-LpcEvent $remote.Id -SourceIdentifier remote
            try {
                Assert-Error Timeout { $remote | Wait-LpcDevice -Removed -TimeoutMilliseconds 50 }
                $output = $remote | Read-LpcPipe -Endpoint 0x84 -Continuous -ErrorAction Continue 2>&1 |
                    ForEach-Object { $server | Stop-LpcUsbIpServer; $_ }
                $output[-1].FullyQualifiedErrorId | Should -BeLike 'DeviceGone,*'
                $output.Count - 1 | Should -Be (($board | Get-LpcPipe -Endpoint 0x84).Bytes / 64)
                Assert-Error DeviceGone { $remote | Read-LpcPipe } -Like '*refused the connection*'
                $null = $remote | Wait-LpcDevice -Removed

                $null = $board | Start-LpcUsbIpServer -Port $server.Port
                Wait-Until { @(Get-Event | Where-Object SourceIdentifier -EQ remote).Count -eq 2 }
                (Get-Event remote).SourceEventArgs.EventName | Should -Be Removed, Arrived
                Wait-LpcDevice $remote.Id | Should -Be $remote
                ($remote | Invoke-LpcPipe -Data 4).Data | Should -Be 4
            }
            finally {
                Unregister-Event remote
                Remove-Event remote -ErrorAction Ignore
            }
        }
    }

    Context 'serving' {
        It 'listens on loopback, and names its exports' {
            $server.Address | Should -Be 127.0.0.1
            $server.BusIds | Should -Be 1-1, 1-2
            $server.Exports.Device | Should -Be $board, $second
            Get-LpcUsbIpServer | Should -Be $server
        }

        It 'warns of any other address, and with -WhatIf starts nothing' {
            $private | Start-LpcUsbIpServer -Address 0.0.0.0 -WhatIf -WarningVariable warnings 3>$null | Should -BeNullOrEmpty
            $warnings | Should -BeLike '*no authentication*SSH*'
            $private | Start-LpcUsbIpServer -Address localhost -WhatIf -WarningVariable warnings
            $warnings | Should -BeNullOrEmpty
            { $private | Start-LpcUsbIpServer -Address 3240 -WhatIf } | Should -Throw '*not an IP address*'
            Get-LpcUsbIpServer | Should -Be $server
        }

        It 'says that a port is taken, and exports the rest when one device fails' {
            Assert-Error Busy { $private | Start-LpcUsbIpServer -Port $server.Port } -Like '*another -Port*'
            Assert-Error AmbiguousDevice { 'virtual:*', 'R3' | Start-LpcUsbIpServer }
            (Get-LpcUsbIpServer -Device $private).BusIds | Should -Be 1-1
        }

        It 'stops the servers named, and no others' {
            $other = $private | Start-LpcUsbIpServer
            @() | Stop-LpcUsbIpServer
            Stop-LpcUsbIpServer -WhatIf
            Stop-LpcUsbIpServer -Port $other.Port -PassThru | Should -Be $other
            $other | Stop-LpcUsbIpServer
            $other.IsRunning, $server.IsRunning | Should -Be $false, $true
            Assert-Error DeviceNotFound { Stop-LpcUsbIpServer -Port $other.Port }
        }

        It 'stops when the module is removed' {
            $script = '$server = New-LpcVirtualDevice | Start-LpcUsbIpServer -Port 0; ' +
                'Get-LpcDevice -ComputerName $server.ComputerName -Timeout 0 | Open-LpcDevice; ' +
                'Remove-Module LpcUsb; $server.IsRunning'
            Invoke-InNewProcess $script | Should -Be False
        }
    }
}
