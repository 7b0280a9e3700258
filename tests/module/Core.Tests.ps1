# What must hold between the engine and a runspace: scripts, Ctrl+C, and arguments.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"
    $PSDefaultParameterValues = @{ 'Read-LpcPipe:TimeoutMilliseconds' = 20000; 'Invoke-LpcPipe:TimeoutMilliseconds' = 20000 }
}

Describe 'The core' {
    BeforeEach {
        $board = New-LpcVirtualDevice -Immediate
        $board | Get-LpcPipe | Set-LpcPipe -TimeoutMilliseconds 20000
    }
    AfterEach { Remove-LpcVirtualDevice -All }

    Context 'scripts' {
        It 'run a completion script after the change that cancelled its URB, so that host and device agree' {
            $urb = New-LpcUrb -Endpoint 0x81 | Submit-LpcUrb $board -Context $board -OnCompletion {
                param($urb, $device)
                $device | Set-LpcConfiguration -Value 1 -Force
            }
            $board | Set-LpcConfiguration -Value 0
            $null = $urb | Wait-LpcUrb -TimeoutMilliseconds 20000 -ErrorAction Stop
            ($board | Get-LpcConfiguration).Value, $board.Control(0x80, 8, 0, 0, 1).Data[0] | Should -Be 1, 1
        }

        It 'refuse a change from a reply that the same change is waiting for' {
            $board | Add-LpcVirtualResponse -Type Standard -Request 9 -Count 1 -Reply { $board.Control(0, 9, 1, 0) }.GetNewClosure()
            $null = Assert-Error InvalidData { $board | Set-LpcConfiguration -Value 0 } -Like '*command that is waiting for this script*'
        }

        It 'say why a computed reply did not come while the runspace was busy' {
            $board | Add-LpcVirtualResponse -When 'aa' -Reply { 0xBB }
            $said = $board | ForEach-Object -Parallel { try { $_.Invoke('aa', $null, $null, $null, 300).Hex } catch { "$_" } }
            $said | Should -Match '^BB$|script block.*ForEach-Object -Parallel'
        }
    }

    It 'loses and repeats nothing at Ctrl+C: <Name>' -ForEach @(
        @{ Name = 'single reads'; Options = @{} }
        @{ Name = 'arrays'; Options = @{ ReadCount = 2000 } }
        @{ Name = 'lines'; Options = @{ AsText = $true; Until = "`n" } }
        @{ Name = 'arrays of lines'; Options = @{ AsText = $true; Until = "`n"; ReadCount = 500 } }
    ) {
        $device = New-Clone 'ff 81:bulk'
        $lines = (0..99999).ForEach{ '{0:D15}' -f $_ }
        $size = $Options.AsText ? 1 : 4
        $device | Add-LpcVirtualResponse -Reply ([Text.Encoding]::ASCII.GetBytes(($lines -join "`n") + "`n")) -NoZeroLengthPacket
        $shell = [powershell]::Create()
        try {
            $null = $shell.AddCommand('Import-Module').AddArgument($ModulePath).Invoke()
            $given = 0
            foreach ($round in 1..6) {
                $shell.Commands.Clear()
                $null = $shell.AddCommand('Read-LpcPipe').AddParameters($Options + @{ Device = $device; Continuous = $true })
                $output = [Management.Automation.PSDataCollection[psobject]]::new()
                $null = $shell.BeginInvoke[psobject, psobject]($null, $output)
                $null = [Threading.SpinWait]::SpinUntil({ $output.Count -gt 0 }, 20000)
                $shell.Stop()
                $given += $size * ($Options.ReadCount ? ($output | Measure-Object Count -Sum).Sum : $output.Count)
                if ($given -ge $lines.Count) { break }

                [Text.Encoding]::ASCII.GetString($device.Read(0x81, 16 * $size, 20000).Data, 0, 15) | Should -Be $lines[$given]
                $given += $size
            }
            $given | Should -BeLessOrEqual $lines.Count
        }
        finally { $shell.Dispose() }
    }

    Context 'a method''s timeout' {
        It 'is read as that of a cmdlet: <Given>' -ForEach @(
            @{ Given = '0.03s'; Milliseconds = 30 }, @{ Given = 0.5; Milliseconds = 1 }, @{ Given = '7'; Milliseconds = 7 }
            @{ Given = [timespan]::FromMilliseconds(20); Milliseconds = 20 }
            @{ Given = 5L; Milliseconds = 5 }, @{ Given = 6; Milliseconds = 6 }
        ) {
            0, 0x01 | ForEach-Object { $board | Set-LpcVirtualDevice -Silence -Endpoint $_ }
            $setup = [LpcUsb.Urbs.SetupPacket]::new(0xC0, 1, 0, 0, 1)
            { $board.Read($null, $null, $Given) }, { $board.Write(1, $null, $false, $Given) }, { $board.Invoke(1, 5, 0x82, $null, $Given) },
            { $board.Control(0xC0, 1, 0, 0, 1, $Given) }, { $board.Control($setup, $null, $Given) } |
                ForEach-Object { $_ | Should -Throw "*within $Milliseconds ms*" }
        }

        It 'is refused, with nothing sent, if it is <_>' -ForEach 'soon', -5, '', '1,5' {
            $given = $_
            { $board.Write(1, $null, $false, $given) } | Should -Throw '*is not a time*'
            $board | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
        }

        It 'warns of a bare 2s, which PowerShell makes the number 2' {
            (Split-Warning { try { $board.Read($null, $null, 2s) } catch { $null = $_ } }).Warnings | Should -BeLike '*taken as 2 ms*'
        }
    }

    Context 'data' {
        It 'of a control request is <Hex> for <Name>' -ForEach @(
            @{ Name = 'a length of 0'; Given = 0; Hex = '' }, @{ Name = 'another number'; Given = 5; Hex = '05' }
            @{ Name = 'hex'; Given = '00'; Hex = '00' }, @{ Name = 'a byte'; Given = [byte]0; Hex = '00' }
        ) {
            $board | Add-LpcVirtualResponse -Request 0x22 -Type Class
            $null = $board.Control(0x21, 0x22, 3, 0, $Given)
            ($board | Get-LpcVirtualTransfer).Hex | Should -Be $Hex
        }

        It 'has the width of its array''s type: <Hex>' -ForEach @(
            @{ Data = [int16[]](-2, 10); Hex = 'FE FF 0A 00' }, @{ Data = [uint32[]](1); Hex = '01 00 00 00' }
            @{ Data = [float[]](1, 0); Hex = '00 00 80 3F 00 00 00 00' }
            @{ Data = [Collections.Generic.List[uint16]](1, 2); Hex = '01 00 02 00' }
            @{ Data = [int[]](1, 2); Hex = '01 02' }
        ) {
            ($board | Invoke-LpcPipe -Data $Data).Hex, $board.Invoke($Data).Hex | Should -Be $Hex, $Hex
        }

        It 'warns of wide numbers that have lost their array' {
            $samples = [int16[]](1, 2)
            { $samples | Invoke-LpcPipe $board }, { $board.Invoke(@($samples | ForEach-Object { $_ })) } | ForEach-Object {
                $result = Split-Warning $_
                $result.Output.Hex | Should -Be '01 02'
                $result.Warnings | Should -BeLike '*Int16*one byte*'
            }
        }
    }

    Context 'a traced transfer' {
        BeforeEach {
            $path = Join-Path $TestDrive "$(New-Guid).pcapng"
            $trace = $board | Start-LpcTrace -Path $path
            $null = $board.Write('a1', 0x02), $board.Write('a2', 0x05), $board.Write('a3', 0x02), $board.Read(0x82)
            $trace | Stop-LpcTrace
            $writes = Import-LpcTrace $path | Where-Object Endpoint -In 2, 5
            $other = New-LpcVirtualDevice -Immediate
        }

        It 'goes to the endpoint that it was recorded on, in order, also from a CSV file' {
            $writes | Write-LpcPipe $other
            $writes | ConvertTo-Csv | ConvertFrom-Csv | Write-LpcPipe $other
            $other | Write-LpcPipe -Data $writes[1]
            $null = $other.Write($writes[1])
            ($other | Get-LpcVirtualTransfer | ForEach-Object { "$($_.Endpoint):$($_.Hex)" }) |
                Should -Be '2:A1', '5:A2', '2:A3', '2:A1', '5:A2', '2:A3', '5:A2', '5:A2'
        }

        It 'gets its reply from the partner of that endpoint' {
            ($writes[0] | Invoke-LpcPipe $other).Endpoint | Should -Be 0x82
        }

        It 'goes to an endpoint that is named, with no warning' {
            $result = Split-Warning { $writes | Write-LpcPipe $other -Endpoint 0x05 -PassThru }
            $result.Output.Endpoint | Should -Be 5, 5, 5
            $result.Warnings | Should -BeNullOrEmpty
        }

        It 'goes to the default with a warning if its own cannot be written' {
            $result = Split-Warning { Import-LpcTrace $path -Endpoint 0x82 | Write-LpcPipe $other -PassThru }
            $result.Output.Endpoint | Should -Be 1
            $result.Warnings | Should -BeLike '*recorded on endpoint 0x82*default*'
        }
    }

    It 'gives a pair of pipes as a stream for .NET''s readers and writers' {
        $stream = $board.OpenStream(0x02)
        try {
            $writer = [IO.StreamWriter]::new($stream)
            1..300 | ForEach-Object { $writer.WriteLine("line $_") }
            $writer.Flush()
            $reader = [IO.StreamReader]::new($stream)
            1..300 | ForEach-Object { $reader.ReadLine() } | Should -Be (1..300).ForEach{ "line $_" }
        }
        finally { $stream.Dispose() }
        $board.Invoke(1, 0x02).Hex | Should -Be '01'
    }
}
