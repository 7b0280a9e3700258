# What makes loops and streams fast must not change what they give.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }
}

Describe 'Loops' {
    BeforeEach {
        $board = New-LpcVirtualDevice -Immediate
        $board | Get-LpcPipe | Set-LpcPipe -TimeoutMilliseconds 20000
    }
    AfterEach { Remove-LpcVirtualDevice -All }

    Context 'A device''s methods' {
        It 'take data as the cmdlets do' {
            [byte[]](1, 16), (1, 16), '01 10', ($board | Invoke-LpcPipe -Data 1, 16) |
                ForEach-Object { $board.Invoke($_).Hex | Should -Be '01 10' }
            $board.Invoke(16).Hex, $board.Invoke('16').Hex | Should -Be '10', '16'
            { $board.Invoke(256) } | Should -Throw '*256 is not a byte*'
        }

        It 'read and write the default pipes, or those that are named' {
            $board.Write('01 02').Length, $board.Read().Hex | Should -Be 2, '01 02'
            $null = $board.Write((1..100), 0x02)
            $board.Read(0x82, 100).Data | Should -Be (1..100)
        }

        It 'make control requests from a packet or from its fields' {
            $board.Control([LpcUsb.Urbs.SetupPacket]::new(0x80, 6, 0x100, 0, 4)).Hex | Should -Be '12 01 00 02'
            $board.Control(0x80, 6, 0x100, 0, 4).Hex | Should -Be '12 01 00 02'
            $board | Add-LpcVirtualResponse -Request 0x10
            $null = $board.Control(0x40, 0x10, 1, 2, '0a 0b'), $board.Control(0x40, 0x10, 1, 2)
            ($board | Get-LpcVirtualTransfer | Select-Object -Last 2).Hex | Should -Be '0A 0B', ''
            foreach ($length in [double]4, [decimal]4, [uint32]4, [int16]4) {
                $board.Control(0x80, 6, 0x100, 0, $length).Hex | Should -Be '12 01 00 02'
            }
            foreach ($length in 4.5, -1, '04', $true, [double]::NaN) {
                { $board.Control(0x80, 6, 0x100, 0, $length) } | Should -Throw '*request to read*whole number*'
            }
            { $board.Control(0xC0, 0x10, 0, 0) } | Should -Throw '*request to read*length*'
            { $board.Control(0xC0, 0x10, 0, 0, 70000) } | Should -Throw '*at most 4096*'
        }

        It 'fail with the error of the cmdlet, and the bytes that had arrived' {
            $null = $board.Write([byte[]]::new(64), 0x02)
            $failure = try { $board.Read(0x82, 128, 200) } catch [LpcUsb.UsbException] { $_.Exception }
            $failure.Error, $failure.Target.Length | Should -Be Timeout, 64
        }

        It 'let a scripted reply run, and give the warnings of the cmdlet' {
            $board | Add-LpcVirtualResponse -When '01' -Reply { 1..2 } -PassThru | Add-LpcVirtualResponse -When '02' -Reply (1..70)
            $board.Invoke(1).Data | Should -Be 1, 2
            (Split-Warning { $board.Invoke(2) }).Warnings | Should -BeLike '*sent more than the 64 bytes*'
        }

        It 'stop on Ctrl+C, and leave the pipe free: <_>' -ForEach @(
            '$board.Read(0x82, 64, 0)', '$board.Write([byte[]]::new(640), 1, $false, 0)', '$board.Invoke(1, 5, 0x82, 64, 0)'
            '$board | Read-LpcPipe -Endpoint 0x84 | ForEach-Object { $board.Read(0x82, 64, 0) }'
        ) {
            $script = "Import-Module `$args[0]; `$board = `$args[1]; $_"
            $shell = [powershell]::Create().AddScript($script).AddArgument($ModulePath).AddArgument($board)
            try {
                $null = $shell.BeginInvoke()
                Start-Sleep -Milliseconds 500
                $shell.BeginStop($null, $null).AsyncWaitHandle.WaitOne(60000) | Should -BeTrue
                $shell.InvocationStateInfo.State | Should -Be Stopped
            }
            finally { $shell.Dispose() }
            $board.Invoke(7, 0x02).Data | Should -Be 7
        }
    }

    Context 'A name' {
        It 'follows its device through a replug, a twin and a replacement' {
            1..20 | ForEach-Object {
                $board | Set-LpcVirtualDevice -Replug
                (Invoke-LpcPipe 1209:0001 -Data $_ -ErrorAction Stop).Data | Should -Be $_
            }
            $twin = New-LpcVirtualDevice -Immediate
            $null = Assert-Error AmbiguousDevice { Invoke-LpcPipe 1209:0001 -Data 1 }
            $board | Set-LpcVirtualDevice -Unplug
            (Invoke-LpcPipe 1209:0001 -Data 1).Device | Should -Be $twin
        }

        It 'leads to the pipes of the setting that is active now' {
            $device = New-Clone 'ff 01:bulk', 'ff/1 02:bulk'
            $endpoints = 0, 1, 0 |
                ForEach-Object { $device | Set-LpcConfiguration -Interface 0 -AlternateSetting $_; $device.Write(1).Endpoint }
            $endpoints | Should -Be 1, 2, 1
        }
    }

    It 'sends what a long array held when it was given, also if it is used again' {
        $buffer = [byte[]]::new(512KB)
        $board | Set-LpcPipe -Endpoint 0x05 -MaximumTransferSize 512KB
        1..3 | ForEach-Object { $buffer[-1] = $_; , $buffer } | Write-LpcPipe $board -Endpoint 0x05
        $sent = $board | Write-LpcPipe -Endpoint 0x05 -Data $buffer -PassThru
        $buffer[-1] = 9
        ($board | Get-LpcVirtualTransfer) + $sent | ForEach-Object { $_.Data[-1] } | Should -Be 1, 2, 3, 3, 3
    }

    Context '-ReadCount' {
        It 'gives arrays of up to that many reads, in order' {
            $arrays = $board | Read-LpcPipe -Endpoint 0x85 -Count 2500 -ReadCount 1000
            $arrays | ForEach-Object { $_ -is [LpcUsb.Devices.Transfer[]] -and $_.Count -le 1000 } | Should -Not -Contain $false
            $arrays.Count | Should -BeLessThan 100
            "$($arrays | ForEach-Object { $_ } | Get-ReportNumber)" | Should -Be "$(0..2499)"
        }

        It 'does not hold a part back, and keeps what it has not given' {
            $board | Write-LpcPipe -Endpoint 0x02 -Text "a`nb`nc`n"
            $options = @{ Endpoint = 0x82; AsText = $true; Until = "`n"; Continuous = $true; ReadCount = 2 }
            1..2 | ForEach-Object { $board | Read-LpcPipe @options | Select-Object -First 1 | ForEach-Object { "$_" } } |
                Should -Be 'a b', c
        }

        It 'gives what had arrived before the error' {
            [byte[]](1, 2), [byte[]](3) | Write-LpcPipe $board -Endpoint 0x02
            $output = $board | Read-LpcPipe -Endpoint 0x82 -Count 5 -ReadCount 0 -Raw -TimeoutMilliseconds 500 2>&1
            $output[-1].FullyQualifiedErrorId | Should -BeLike 'Timeout,*'
            $output | Select-Object -SkipLast 1 | ForEach-Object { $_ } | ForEach-Object { ConvertTo-Hex $_ } | Should -Be '01 02', '03'
        }

        It 'feeds the decoders' {
            $read = { $board | Read-LpcPipe -Endpoint 0x85 -Count 5 -ReadCount 3 }
            (& $read | ConvertFrom-LpcPacket (New-LpcLayout 'uint32_t number;')).number | Should -Be 0, 1, 2, 3, 4
            (& $read | ConvertFrom-LpcReport '05 01 09 02 a1 01 09 30 15 00 25 7f 75 08 95 01 81 02 95 3f 81 01 c0').X |
                Should -Be 5, 6, 7, 8, 9
        }
    }
}
