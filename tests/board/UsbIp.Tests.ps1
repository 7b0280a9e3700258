BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'A board under libusb, exported over USB/IP' {
    BeforeEach {
        $local = Get-LpcDevice usb:1-1 | Close-LpcDevice -PassThru
        $server = $local | Start-LpcUsbIpServer -Port 0
        $remote = Get-LpcDevice -ComputerName $server.ComputerName -TimeoutMilliseconds 30000
    }
    AfterEach { $server | Stop-LpcUsbIpServer }

    It 'loops data back, cancels a read, and is closed again when the client lets go' {
        $remote.SerialNumber | Should -Be B0001
        $remote | Set-LpcConfiguration -Value 1 -Force
        $data = [byte[]]::new(100001)
        [Random]::new(1).NextBytes($data)
        $reply = $remote | Invoke-LpcPipe -OutEndpoint 0x02 -InEndpoint 0x82 -Data $data -Length 200000 -TimeoutMilliseconds 30000
        [Convert]::ToBase64String($reply.Data) | Should -BeExactly ([Convert]::ToBase64String($data))
        Assert-Error Timeout { $remote | Read-LpcPipe -Endpoint 0x82 -TimeoutMilliseconds 50 }

        $remote | Close-LpcDevice
        Wait-Until { -not $local.IsOpen }
    }
}
