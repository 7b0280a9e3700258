BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/CimClient.ps1"
    $board = Get-LpcDevice B0001
    $samples = New-LpcDataBlock Board_Sample -Endpoint 0x84 -Property @(
        @{ Name = 'Number'; Type = 'UInt32' }
        @{ Name = 'Halt'; Type = 'UInt8'; Offset = 3; WriteRequest = 0xF0; WriteIn = 'Value' }
    )
}
AfterAll { $board | Close-LpcDevice }

Describe "Microsoft's CIM cmdlets, for the board behind libusb, over <Scheme>" -ForEach @{ Scheme = 'https' }, @{ Scheme = 'http' } {
    BeforeAll {
        $board | Close-LpcDevice
        $provider = Register-LpcWmiProvider $board -DataBlock $samples -AllowUnencrypted:($Scheme -eq 'http')
    }
    AfterAll { $provider | Unregister-LpcWmiProvider }

    It 'get, filter and query, without opening the device' {
        $seen = Invoke-CimClient $provider {
            $device = Get-CimInstance @cim Lpc_Device
            $query = "SELECT MaxPacketSize FROM Lpc_Pipe WHERE InstanceName LIKE '%/0x82'"
            @{
                Device   = "$($device.InstanceName) $($device.VendorId) $($device.Product) " +
                    "$($device.Speed) $($device.Configuration) $($device.IsOpen)"
                Again    = ($device | Get-CimInstance).SerialNumber
                All      = (Get-CimInstance @cim Lpc_Pipe).Endpoint
                Filtered = (Get-CimInstance @cim Lpc_Pipe -Filter "TransferType = 'Interrupt' AND Endpoint > 127").Endpoint
                Queried  = (Get-CimInstance @cim -Query $query).CimInstanceProperties.Name
                None     = @(Get-CimInstance @cim Lpc_Pipe -Filter 'Endpoint = 3').Count
                Faults   = { Get-CimInstance @cim Lpc_Nothing }, { Get-CimInstance @cim Lpc_Pipe -Filter 'Endpoint ==' } |
                    ForEach-Object { Get-Failure $_ }
            }
        }
        $provider.Uri.Scheme | Should -Be $Scheme
        $seen.Device | Should -Be '1209:0001:B0001 4617 usbfs board Full 1 false'
        $seen.Again | Should -Be B0001
        $seen.All | Should -Be 0x01, 0x81, 0x84, 0x02, 0x82, 0x05, 0x85
        $seen.Filtered | Should -Be 0x81, 0x84
        $seen.Queried | Should -Be InstanceName, MaxPacketSize
        $seen.None | Should -Be 0
        $seen.Faults[0] | Should -BeLike "InvalidClass: *no class 'Lpc_Nothing'*Lpc_Pipe*"
        $seen.Faults[1] | Should -BeLike 'InvalidQuery: *'
    }

    It 'set a pipe, and its counters then match the traffic' {
        $size = $Scheme -eq 'https' ? 128 : 256
        $env:CIM_SIZE = $size
        $refusals = Invoke-CimClient $provider {
            $pipe = Get-CimInstance @cim Lpc_Pipe -Filter 'Endpoint = 5'
            $pipe | Set-CimInstance -Property @{ MaximumTransferSize = $env:CIM_SIZE; TimeoutMilliseconds = 30000 }
            $null = Get-CimInstance @cim Lpc_PipeStatistics | Invoke-CimMethod -MethodName Clear
            foreach ($bad in @{ MaxPacketSize = 8 }, @{ MaximumTransferSize = 0 }) {
                Get-Failure { $pipe | Get-CimInstance | Set-CimInstance -Property ($bad + @{ TimeoutMilliseconds = 1 }) }
            }
        }
        $refusals[0] | Should -BeLike 'InvalidParameter: *MaxPacketSize is read-only*'
        $refusals[1] | Should -BeLike 'InvalidParameter: *MaximumTransferSize cannot be 0*'
        ($board | Get-LpcPipe | Where-Object Endpoint -EQ 5).TimeoutMilliseconds | Should -Be 30000

        $board | Write-LpcPipe -Endpoint 0x05 -Data ([byte[]]::new(1024))
        1..3 | ForEach-Object { $null = $board | Invoke-LpcPipe -Data '01 02' -TimeoutMilliseconds 30000 }
        $null = Assert-Error Timeout { $board | Read-LpcPipe -Endpoint 0x82 -TimeoutMilliseconds 10 }
        $counted = Invoke-CimClient $provider {
            Get-CimInstance @cim Lpc_PipeStatistics -Filter 'Endpoint > 0 AND (Bytes > 0 OR Timeouts > 0)' |
                ForEach-Object { "$($_.Endpoint): $($_.Transfers) $($_.Bytes) $($_.Timeouts)" }
        }
        $counted | Should -Be '1: 3 6 0', '129: 3 6 0', '130: 0 0 1', "5: $(1024 / $size) 1024 0"
    }

    It "read and write a user's own block, and call methods" {
        $seen = Invoke-CimClient $provider {
            $first = Get-CimInstance @cim Board_Sample
            Start-Sleep -Milliseconds 100
            $first | Set-CimInstance -Property @{ Halt = 0x05 }
            $later = Get-CimInstance @cim -Query 'SELECT Number FROM Board_Sample WHERE Active = TRUE'
            @{ First = [int]$first.Number; Later = [int]$later.Number }
        }
        $seen.Later | Should -BeGreaterThan $seen.First
        $null = Assert-Error Stall { $board | Write-LpcPipe -Endpoint 0x05 -Data 1 }

        $seen = Invoke-CimClient $provider {
            (Get-CimInstance @cim Lpc_PipeStatistics -Filter 'Endpoint = 5').Stalls
            (Get-CimInstance @cim Lpc_Pipe -Filter 'Endpoint = 5' | Invoke-CimMethod -MethodName Reset).ReturnValue
            $device = Get-CimInstance @cim Lpc_Device
            ($device | Invoke-CimMethod -MethodName SetConfiguration -Arguments @{ Value = 1 }).ReturnValue
            Get-Failure { $device | Invoke-CimMethod -MethodName SetConfiguration -Arguments @{ Value = 9 } }
            ($device | Invoke-CimMethod -MethodName Reset).ReturnValue
        }
        $seen[0, 1, 2, 4] | Should -Be 1, 0, 0, 0
        $seen[3] | Should -BeLike 'InvalidParameter: *no configuration 9*'
        $board | Write-LpcPipe -Endpoint 0x05 -Data 1 -ErrorAction Stop
    }
}

Describe 'A provider' {
    AfterEach { Get-LpcWmiProvider | Unregister-LpcWmiProvider }

    It 'refuses a wrong password' {
        $provider = Register-LpcWmiProvider $board
        $credential = [pscredential]::new($provider.Credential.UserName, (ConvertTo-SecureString wrong -AsPlainText))
        $wrong = @{ Uri = $provider.Uri; Credential = $credential }
        Invoke-CimClient $wrong { Get-Failure { Get-CimInstance @cim Lpc_Device } } | Should -BeLike 'AccessDenied*'
    }

    It 'keeps XML, MOF and WQL syntax and control characters in a string as text' {
        $odd = New-LpcVirtualDevice -SerialNumber "</p:x>&amp;]]>'`"; class {\`e[2J`0 OR 1=1"
        $seen = Invoke-CimClient (Register-LpcWmiProvider $odd) {
            $device = Get-CimInstance @cim Lpc_Device
            $device | Set-CimInstance -Property @{ DebugLevel = 2 }
            $literal = $device.SerialNumber -replace "[\\']", '\$0'
            Get-CimInstance @cim Lpc_Device -Filter "SerialNumber = '$literal' AND InstanceName = '$($device.InstanceName)'" |
                ForEach-Object { $_.SerialNumber, $_.DebugLevel }
        }
        $odd | Remove-LpcVirtualDevice
        $seen | Should -BeExactly "</p:x>&amp;]]>'`"; class {\\u001B[2J\u0000 OR 1=1", '2'
    }

    It 'makes a working session of its own' {
        Invoke-CimClient (Register-LpcWmiProvider $board) {
            Import-Module $env:LPCUSB_MODULE
            $own = New-LpcVirtualDevice -SerialNumber OWN | Register-LpcWmiProvider
            (Get-CimInstance -CimSession $own.NewCimSession() -Namespace root/LpcUsb Lpc_Device).SerialNumber
        } | Should -Be OWN
    }

    It 'costs a stream no report while 32 clients query it and others misbehave' {
        $provider = Register-LpcWmiProvider $board -DataBlock $samples -AllowUnencrypted
        $board | Reset-LpcPipe -Endpoint 0x84
        # Two seconds of URBs, so that only the provider, and not a busy machine, could make the board drop a sample.
        $board | Set-LpcPipe -Endpoint 0x84 -QueueDepth 2000
        $client = Start-CimClient $provider {
            $authorization = 'Basic ' + [Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes("${env:CIM_USER}:$env:CIM_PASSWORD"))
            $head = "POST /wsman HTTP/1.1`r`nAuthorization: $authorization`r`nContent-Length:"
            $unfinished = '', 'POST /ws', "$head 100`r`n`r`nstalled", "$head 100000000`r`n`r`n", "$head 100`r`n`r`ntruncated"
            $sockets = foreach ($text in $unfinished) {
                ($socket = [Net.Sockets.TcpClient]::new('127.0.0.1', $uri.Port))
                $null = $socket.Client.Send([Text.Encoding]::ASCII.GetBytes($text))
            }
            $sockets[-1].Close()
            $clients = 1..33 | ForEach-Object {
                ($http = [Net.Http.HttpClient]::new([Net.Http.SocketsHttpHandler]@{ UseProxy = $false }))
                $http.DefaultRequestHeaders.Authorization = $_ -le 32 ? $authorization : 'Basic YTpi'
            }
            $statuses = foreach ($class in 'Lpc_PipeStatistics', 'Board_Sample', 'Lpc_Device' * 4) {
                $body = "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope' " +
                    "xmlns:a='http://schemas.xmlsoap.org/ws/2004/08/addressing' " +
                    "xmlns:w='http://schemas.dmtf.org/wbem/wsman/1/wsman.xsd' " +
                    "xmlns:n='http://schemas.xmlsoap.org/ws/2004/09/enumeration'><s:Header><a:MessageID>1</a:MessageID>" +
                    "<a:Action>http://schemas.xmlsoap.org/ws/2004/09/enumeration/Enumerate</a:Action>" +
                    "<w:ResourceURI>http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2/$class</w:ResourceURI></s:Header>" +
                    '<s:Body><n:Enumerate><w:OptimizeEnumeration/><w:MaxElements>99</w:MaxElements></n:Enumerate></s:Body></s:Envelope>'
                $posts = $clients | ForEach-Object {
                    $_.PostAsync($uri, [Net.Http.StringContent]::new($body, [Text.Encoding]::UTF8, 'application/soap+xml'))
                }
                $posts.Result.StatusCode
            }
            $statuses | Group-Object | ForEach-Object { "$($_.Name) $($_.Count)" }
            (Get-CimInstance @cim Lpc_Device).SerialNumber
        }
        $numbers = [Collections.Generic.List[uint32]]::new()
        $null = $board | Read-LpcPipe -Endpoint 0x84 -Continuous | ForEach-Object {
            $numbers.Add([BitConverter]::ToUInt32($_.Data, 0))
            if ($numbers.Count % 100 -eq 0 -and $client.Process.HasExited) { 'done' }
        } | Select-Object -First 1

        Receive-CimClient $client | Should -Be 'OK 384', 'Unauthorized 12', 'B0001'
        $numbers.Count | Should -BeGreaterThan 1000
        $numbers[-1] - $numbers[0] + 1 | Should -Be $numbers.Count
    }
}
