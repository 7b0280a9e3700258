BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $text = "A`e]0;t`aB"
    $bytes = [Text.Encoding]::ASCII.GetBytes($text)
    $rendering, $PSStyle.OutputRendering = $PSStyle.OutputRendering, 'Ansi'
    $layout = New-LpcLayout 'struct { char label[8]; char names[2][8]; struct { char name[8]; } parts[1]; }'
    $packet = ConvertFrom-LpcPacket $layout ([byte[]]($bytes * 4))
    $board = New-LpcVirtualDevice -Immediate -Manufacturer $text -Product $text -SerialNumber $text

    function Assert-Spelled([object[]] $Objects) {
        foreach ($format in 'Write-Output', 'Format-Table', 'Format-List') {
            $shown = $Objects | & $format | Out-String -Width 2000
            $shown.Contains("`e]") -or $shown.Contains("`a") | Should -BeFalse -Because "$format of $($Objects[0].GetType()) must be safe"
        }
    }
}
AfterAll {
    $PSStyle.OutputRendering = $rendering
    Remove-LpcVirtualDevice -All
}

Describe "A device's escape sequence" {
    It 'is spelled out in every property of every output type that can hold it' {
        $types = [Collections.Generic.HashSet[type]]::new()
        function Add-Reachable([type] $Type) {
            if (-not $Type -or -not $types.Add($Type)) { return }
            $Type.GetElementType(), $Type.GenericTypeArguments | ForEach-Object { $_ } | ForEach-Object { Add-Reachable $_ }
            if ($Type.Namespace -notlike 'LpcUsb*') { return }
            $Type.GetProperties().PropertyType + $Type.Assembly.GetExportedTypes().Where{ $_.BaseType -eq $Type } |
                ForEach-Object { Add-Reachable $_ }
        }
        (Get-Command -Module LpcUsb).OutputType.Type + [LpcUsb.Devices.DeviceEventArgs] | ForEach-Object { Add-Reachable $_ }

        # A data block's text is spelled out in the data, for every publisher.
        $tested = $types.Where{ $_.Namespace -like 'LpcUsb*' -and $_.IsClass -and -not ($_.IsArray -or $_.IsAbstract) }.
            Where{ $_.Name -ne 'DataBlockInstance' -and -not $_.IsSubclassOf([Exception]) }
        $tested.Count | Should -BeGreaterThan 35
        foreach ($type in $tested) {
            # It has the views of the type, as a job's copy does.
            $copy = [psobject]::new()
            foreach ($property in $type.GetProperties('Public, Instance')) {
                $value = if ($property.PropertyType -in [string], [object]) { $text }
                elseif ($property.PropertyType.Namespace -like 'LpcUsb*' -and $property.PropertyType.IsClass) { $text }
                elseif ([Collections.Generic.IEnumerable[object]].IsAssignableFrom($property.PropertyType)) { $text, $text }
                elseif ($property.PropertyType.IsValueType) { [Activator]::CreateInstance($property.PropertyType) }
                $copy | Add-Member $property.Name $value -Force
            }
            $copy.PSTypeNames.Clear()
            for ($each = $type; $each; $each = $each.BaseType) { $copy.PSTypeNames.Add("Deserialized.$each") }
            foreach ($format in 'Write-Output', 'Format-Table', 'Format-List') {
                ($copy | & $format | Out-String -Width 2000).Contains("`e]") | Should -BeFalse -Because "$format of $type must be safe"
            }

            # A view whose script fails shows nothing, which would pass too.
            if ([string] -in $type.GetProperties('Public, Instance').PropertyType) {
                $copy | Format-List | Out-String -Width 2000 | Should -BeLike '*A\u001B]0*' -Because "$type has text"
            }
        }
    }

    It 'is spelled out in what a live device gives' {
        $tree = $board | Get-LpcDescriptor
        Assert-Spelled $board
        Assert-Spelled $tree
        Assert-Spelled $tree.Fields
        Assert-Spelled ($board | Get-LpcDescriptor -Type String)
        Assert-Spelled ($board | Get-LpcDevice -Tree)
        Assert-Spelled ($board | Invoke-LpcPipe -Data $bytes -Timeout 20s)
        Assert-Spelled ($board | Get-LpcDataBlock -ClassName Lpc_Device)
        Assert-Spelled ($board | Watch-LpcDevice -IncludePresent | Select-Object -First 1)
        @($tree) + ($board | Get-LpcDescriptor -Type String) | Format-List | Out-String |
            Should -BeLike '*Product*A\u001B]0*Text*A\u001B]0*'
    }

    It 'is spelled out in a packet, in any row and column' {
        $plain = ConvertFrom-LpcPacket $layout ([byte[]]::new(32))
        Assert-Spelled $plain, $packet
        $plain, $packet | Format-Table label | Out-String | Should -BeLike '*label*A\u001B]0;t\u0007B*'
    }

    It 'stays in the data' {
        $packet.label, $packet.names[1], $packet.parts[0].name, $board.Product | Should -BeExactly (@($text) * 4)
        ($packet | Select-Object label).label | Should -BeExactly $text
        ($packet | ConvertTo-Csv | ConvertFrom-Csv).label | Should -BeExactly $text
        ($packet | ConvertTo-Json -Depth 5 | ConvertFrom-Json).label | Should -BeExactly $text
        $packet | Format-Table { $_.label.Length } -HideTableHeaders | Out-String | ForEach-Object Trim | Should -Be $text.Length
    }
}
