BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $PSDefaultParameterValues = @{ 'Start-LpcUsbIpServer:Port' = 0 }
    'Invoke-LpcPipe', 'Get-LpcDevice' | ForEach-Object { $PSDefaultParameterValues["${_}:TimeoutMilliseconds"] = 30000 }
    $sockets = [Collections.Generic.List[Net.Sockets.Socket]]::new()

    # Asks for a device from an address of our choice. Returns the client's address and port once the server has answered.
    function Request-Import($Server, [string] $BusId, [string] $From = '127.0.0.1') {
        $socket = [Net.Sockets.Socket]::new('InterNetwork', 'Stream', 'Tcp')
        $sockets.Add($socket)
        $socket.ReceiveTimeout = 30000
        $socket.Bind([Net.IPEndPoint]::new([ipaddress]$From, 0))
        $socket.Connect([ipaddress]::Loopback, $Server.Port)
        $null = $socket.Send([byte[]](1, 0x11, 0x80, 3, 0, 0, 0, 0 + [Text.Encoding]::ASCII.GetBytes($BusId.PadRight(32, "`0"))))
        $null = $socket.Receive([byte[]]::new(1))
        "$($socket.LocalEndPoint)"
    }

    function Skip-WithoutSecondAddress {
        $socket = [Net.Sockets.Socket]::new('InterNetwork', 'Stream', 'Tcp')
        $sockets.Add($socket)
        $bound = try { $socket.Bind([Net.IPEndPoint]::new([ipaddress]'127.0.0.2', 0)); $socket.LocalEndPoint.Address }
        catch { $null }
        if ("$bound" -ne '127.0.0.2') { Set-ItResult -Skipped -Because 'this system has no loopback address 127.0.0.2' }
    }

    function Get-StartWarning([hashtable] $Parameters) {
        $board | Start-LpcUsbIpServer @Parameters -WhatIf -WarningVariable warnings 3>$null
        $warnings
    }
}

Describe 'A USB/IP server' {
    BeforeEach { $board, $second = 'S1', 'S2' | ForEach-Object { New-LpcVirtualDevice -SerialNumber $_ } }
    AfterEach {
        $sockets | ForEach-Object Dispose
        $sockets.Clear()
        Get-LpcDevice usbip:* -ErrorAction Ignore | Close-LpcDevice
        Stop-LpcUsbIpServer
        Remove-LpcVirtualDevice -All
    }

    Context 'with a device that a driver holds' {
        BeforeEach { $board | Set-LpcVirtualDevice -KernelDriver cdc_acm }

        It 'warns once with the driver and the remedy, and its client is Busy' {
            $server = $board, $board | Start-LpcUsbIpServer -WarningVariable warnings 3>$null
            $warnings | Should -HaveCount 1
            $warnings | Should -BeLike "*held by the driver cdc_acm*Open-LpcDevice $($board.Id) -DetachKernelDriver*"
            Assert-Error Busy { Get-LpcDevice -ComputerName $server.ComputerName | Invoke-LpcPipe -Data 1 }
        }

        It 'warns with -WhatIf, and exports nothing with -WarningAction Stop' {
            Get-StartWarning @{} | Should -BeLike '*cdc_acm*'
            { $second, $board | Start-LpcUsbIpServer -WarningAction Stop 3>$null } | Should -Throw '*cdc_acm*'
            Get-LpcUsbIpServer | Should -BeNullOrEmpty
        }

        It 'is quiet and works after the remedy' {
            $board | Open-LpcDevice -DetachKernelDriver
            $server = $board | Start-LpcUsbIpServer -WarningAction Stop
            (Get-LpcDevice -ComputerName $server.ComputerName | Invoke-LpcPipe -Data 1).Data | Should -Be 1
        }

        It 'does not warn of <_>' -ForEach 'WinUSB', 'winusb', 'libusbK', 'libusb0' {
            $board | Set-LpcVirtualDevice -KernelDriver $_
            Get-StartWarning @{} | Should -BeNullOrEmpty
        }
    }

    Context 'with -AllowFrom' {
        It 'serves those named' {
            $server = $board | Start-LpcUsbIpServer -AllowFrom 192.0.2.0/24, ::ffff:127.0.0.1 -WarningAction Stop
            $server.AllowFrom | Should -Be 192.0.2.0/24, 127.0.0.1
            (Get-LpcDevice -ComputerName $server.ComputerName | Invoke-LpcPipe -Data 1).Data | Should -Be 1
        }

        It 'refuses the others, loopback too, and their error says why that may be' {
            $server = $board | Start-LpcUsbIpServer -AllowFrom 127.0.0.2
            Assert-Error DeviceNotFound { Get-LpcDevice -ComputerName $server.ComputerName } -Like '*-AllowFrom*'
            $server.Connections | ForEach-Object { "$($_.Address) $($_.Request) $($_.Outcome)" } |
                Should -Be '127.0.0.1 None Refused'
        }

        It 'starts nothing for <Case>' -ForEach @(
            @{ Case = 'a name'; Value = 'localhost'; Like = "*'localhost' is not an IP address or network*" }
            @{ Case = 'a short form'; Value = '127.0.0.1', 10.1; Like = "*'10.1' is not*" }
            @{ Case = 'host bits'; Value = '192.0.2.7/24'; Like = '*Give 192.0.2.0/24 for the network*' }
            @{ Case = 'null'; Value = $null; Like = '*AllowFrom*' }
            @{ Case = 'an empty list'; Value = @(); Like = '*AllowFrom*' }
        ) {
            { $board | Start-LpcUsbIpServer -AllowFrom $Value -ErrorAction Continue } | Should -Throw $Like
            Get-LpcUsbIpServer | Should -BeNullOrEmpty
        }

        It 'says who is trusted, and when nobody can connect' {
            Get-StartWarning @{ Address = '0.0.0.0'; AllowFrom = '192.0.2.0/24' } |
                Should -BeLike '*no authentication*anyone at 192.0.2.0/24*SSH*'
            Get-StartWarning @{ AllowFrom = '192.0.2.0/24' } | Should -BeLike 'Every client will be refused*-Address*'
        }
    }

    Context 'keeping a record' {
        BeforeEach { $server = $board, $second | Start-LpcUsbIpServer }

        It 'tells who asked for what, and when it ended' {
            $remote = Get-LpcDevice S1 -ComputerName $server.ComputerName | Open-LpcDevice -PassThru
            $open = $server.Connections | Where-Object Request -EQ Import
            $open.Client, $open.BusId, $open.DeviceId, $open.Outcome |
                Should -Be "$($server.Exports[0].Client)", 1-1, $board.Id, Imported
            $open.EndTime | Should -BeNullOrEmpty
            $null = Request-Import $server 1-1
            $remote | Close-LpcDevice
            Wait-Until { $server.Connections.EndTime -notcontains $null }
            $server | Stop-LpcUsbIpServer

            $rows = $server.Connections | ConvertTo-Csv | ConvertFrom-Csv
            $rows.Outcome | Select-Object -Unique | Should -Be Listed, Imported, Busy
            $row = $rows | Where-Object Outcome -EQ Imported
            $row.Time | Should -Be $open.Timestamp.ToString('o')
            $row.EndTime | Should -Match '^\d{4}-\d\d-\d\dT'
            $server.Connections | Out-String -Width 80 -Stream |
                Where-Object { $_ -match "$($open.Client) +Import +1-1 +Imported +\d\d.\d\d.\d\d +$($board.Id)" } |
                Should -HaveCount 1
        }

        It 'spells out the control characters of a client' {
            $null = Request-Import $server "$([char]27)[2J`r`nx"
            $server.Connections[0].BusId, $server.Connections[0].Outcome | Should -Be '\u001B[2J\u000D\u000Ax', NoDevice
            $server.Connections | Out-String | Should -BeLike '*\u001B...*'
        }
    }

    Context 'told to drop a client' {
        BeforeEach { $server = $board, $second | Start-LpcUsbIpServer }

        It 'frees its device, and goes on serving the others and it' {
            $first, $other = Get-LpcDevice -ComputerName $server.ComputerName | Open-LpcDevice -PassThru
            Stop-LpcUsbIpServer -Client $server.Exports[0].Client -PassThru | Should -Be $server
            $server.Exports[0].Client | Should -BeNullOrEmpty
            $board.IsOpen, $second.IsOpen, $server.IsRunning | Should -Be $false, $true, $true
            ($server.Connections | Where-Object BusId -EQ 1-1).EndReason | Should -Be 'it was dropped'
            Assert-Error DeviceGone { $first | Invoke-LpcPipe -Data 1 }
            ($other, $first | Invoke-LpcPipe -Data 2).Data | Should -Be 2, 2
        }

        It 'ends all connections of an address, on whichever server has them' {
            $idle = New-LpcVirtualDevice | Start-LpcUsbIpServer
            $null = '1-1', '1-2' | ForEach-Object { Request-Import $server $_ }
            $idle, $server | Stop-LpcUsbIpServer -Client 127.0.0.1 -PassThru -ErrorAction Stop | Should -Be $server
            $board.IsOpen, $second.IsOpen, $idle.IsRunning | Should -Be $false, $false, $true
        }

        It 'leaves another address connected' {
            Skip-WithoutSecondAddress
            $stays = Request-Import $server 1-1
            $null = Request-Import $server 1-2 -From 127.0.0.2
            Stop-LpcUsbIpServer -Client 127.0.0.2
            $server.Exports | ForEach-Object { "$($_.Client)" } | Should -Be $stays, ''
        }

        It 'does nothing with -WhatIf, or for a client that is missing or mistyped' {
            Assert-Error DeviceNotFound { Stop-LpcUsbIpServer -Client 127.0.0.1 } -Like '*No client is*'
            $client = Request-Import $server 1-1
            Stop-LpcUsbIpServer -Client $client -WhatIf
            Assert-Error DeviceNotFound { Stop-LpcUsbIpServer -Client 192.0.2.7 } -Like "*192.0.2.7 is not connected*$client*"
            'localhost', ' ', '127.1' | ForEach-Object { Assert-Error InvalidData { Stop-LpcUsbIpServer -Client $_ } }
            $server.IsRunning, "$($server.Exports[0].Client)" | Should -Be $true, $client
        }

        It 'never takes an empty -Client for the whole server' {
            foreach ($empty in $null, '', @(), @($null)) {
                { Stop-LpcUsbIpServer -Client $empty } | Should -Throw '*Client*'
                { $server | Stop-LpcUsbIpServer -Client $empty } | Should -Throw '*Client*'
            }
            $server.IsRunning | Should -BeTrue
        }
    }
}
